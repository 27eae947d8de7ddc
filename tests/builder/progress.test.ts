import fc from "fast-check";
import { exportStatusOf, followProgress } from "../../provider/builder/progress";
import { statusOf } from "../../provider/builder/progress/steps";
import { maskOf } from "../../provider/text/mask";
import { seeded } from "../support/seeded";

const SECRET = "pässwörd-1234";
const [started, completed] = ["2026-01-01T00:00:00Z", "2026-01-01T00:00:01Z"];

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** The build of the target `app`. */
function follow() {
  const told: string[] = [];
  const build = { directory: "/", name: "app", targets: {} };
  const progress = followProgress({ build, watch: ({ kind, text }) => told.push(`${kind} ${text}`) }, maskOf([SECRET]));
  return {
    ...{ told, progress },
    vertex: (name: string, rest = {}, target = "app") =>
      progress.take({ vertexes: [{ digest: name, name, started, ...rest }] }, target),
    status: (vertex: string, id: string, current = 0) => progress.take({ statuses: [{ vertex, id, current }] }, "app"),
    log: (vertex: string, data: string | Buffer, stream = 1) =>
      progress.take({ logs: [{ vertex, stream, data: Buffer.from(data).toString("base64") }] }, "app"),
  };
}

test("the log has the steps of linked targets too, and they are counted", () => {
  const { vertex, told, progress } = follow();
  vertex("[1/2] FROM scratch", { completed }, "base");
  vertex("[2/2] RUN a", { completed, cached: true }, "base");
  vertex("[1/1] RUN b");
  expect(told.slice(1)).toEqual(["log base: [2/2] RUN a", "log [1/1] RUN b", "status 1/1 RUN b"]);
  expect(progress.count()).toEqual({ steps: 2, cachedSteps: 1 });
});

test("a step stays cached while its layer is pulled, but not if its cache failed to load", () => {
  const { vertex, progress } = follow();
  for (const report of [{ cached: true }, { cached: true, completed }, {}, { completed }])
    vertex("[1/2] RUN a", report);
  expect(progress.count()).toEqual({ steps: 1, cachedSteps: 1 });
  for (const report of [{ cached: true }, { cached: true, completed, error: "not found" }, {}, { completed }])
    vertex("[2/2] RUN b", report);
  expect([progress.count(), progress.failure()]).toEqual([{ steps: 2, cachedSteps: 1 }, undefined]);
});

test("the status follows a step's output at intervals, and returns to it when another step ends", () => {
  const { vertex, log, told } = follow();
  vertex("[build 2/3] RUN make");
  log("[build 2/3] RUN make", `one\ntwo ${SECRET}\n\nhalf a li`);
  jest.runAllTimers();
  vertex("[test 1/1] RUN true");
  vertex("[test 1/1] RUN true", { completed });
  const [plain, withOutput] = ["status build 2/3 RUN make", "status build 2/3 RUN make | two [secret]"];
  expect(told.filter((text) => text.startsWith("status"))).toEqual([
    plain,
    withOutput,
    "status test 1/1 RUN true",
    withOutput,
  ]);
});

test("a cancelled step and a cache that cannot be imported are no failures", () => {
  const { vertex, progress } = follow();
  vertex("[1/1] RUN a", { completed, error: "exit code: 137: context canceled" });
  vertex("importing cache manifest from x", { completed, error: "not found" });
  expect(progress.failure()).toBeUndefined();
});

test("a failure has its last 20 lines, the count of the others, and both ends of a long cause", () => {
  const { vertex, log, progress } = follow();
  vertex("[1/1] RUN a", {}, "base");
  log("[1/1] RUN a", Array.from({ length: 50 }, (_, index) => index + 1).join("\n"));
  vertex("[1/1] RUN a", { completed, error: `process "${"x".repeat(5000)}" did not complete` }, "base");
  const { target, cause, lastLines, earlierLines } = progress.failure();
  expect([target, lastLines.length, lastLines.at(-1), earlierLines]).toEqual(["base", 20, "50", 30]);
  expect(cause).toMatch(/^process "x{1,250}…x{1,250}" did not complete$/);
});

test("no text is cut before it is masked, wherever the secret stands in it", () => {
  for (let before = 0; before < 270; before++) {
    const { vertex, log, told, progress } = follow();
    const long = `${"x".repeat(before)}${SECRET}${"x".repeat(600)}`;
    vertex(`[1/1] RUN ${long}`);
    log(`[1/1] RUN ${long}`, `${long}\n`);
    jest.runAllTimers();
    vertex(`[1/1] RUN ${long}`, { completed, error: long });
    expect(JSON.stringify([told, progress.failure()])).not.toContain("pä");
  }
});

test("a secret is masked however its bytes are split, with other output between", () => {
  const bytes = Buffer.from(`a ${SECRET} b\n`);
  const cuts = fc.uniqueArray(fc.nat(bytes.length)).map((places) => [0, ...places.sort((a, b) => a - b)]);
  const property = fc.property(cuts, (places) => {
    const { vertex, log, told } = follow();
    vertex("[1/1] RUN a");
    for (const [index, at] of places.entries()) {
      log("[1/1] RUN a", bytes.subarray(at, places[index + 1]));
      log("[1/1] RUN a", "noise\n", 2);
    }
    expect(told.slice(2).filter((line) => !line.endsWith("noise"))).toEqual(["log   | a [secret] b"]);
  });
  fc.assert(property, { ...seeded(1000), numRuns: seeded(1000).numRuns / 10 });
});

test("the steps show the image's digest, and whether its push began", () => {
  const { vertex, status, progress } = follow();
  vertex("exporting to image");
  status("exporting to image", "exporting manifest list sha256:1");
  expect(exportStatusOf(progress.steps(), "app")).toEqual({ exported: "sha256:1", pushBegan: false });
  status("exporting to image", "pushing manifest for 127.0.0.1:1/api:v1@sha256:1");
  expect(exportStatusOf(progress.steps(), "app")).toMatchObject({ pushed: "sha256:1", pushBegan: true });
});

test.each([
  ["[linux/arm64 build  4/12] RUN --mount=type=cache,target=/c make", "", "build 4/12 RUN make"],
  ["[linux/amd64->arm64 stage-1 2/2] COPY a /", "", "stage-1 2/2 COPY a /"],
  ["[linux/arm/v7  2/12] COPY a /", "", "2/12 COPY a /"],
  ["[ 1/12] FROM 127.0.0.1:1/base@sha256:12ab", "", "1/12 FROM 127.0.0.1:1/base"],
  ["exporting to image", "", "exporting to image"],
  ["pushing manifest for 127.0.0.1:1/app:v1@sha256:12ab", "", "pushing manifest"],
  [`[1/1] RUN ${"x".repeat(99)}`, "", `1/1 RUN ${"x".repeat(56)}…`],
  ["[1/1] RUN npm ci --ignore-scripts", "10%\r\x1b[32m20%\x1b[0m\x07\r", "1/1 RUN npm ci --ign… | 20%"],
])("the status of %s is short", (name, output, status) => {
  expect(statusOf(name, output)).toBe(status);
});

test.each([
  ["[internal] load metadata for x", "resolve"],
  ["[auth] app:pull token for x", "token"],
  ["[1/2] FROM x", "sha256:1"],
  ["exporting to image", "pushing layers"],
  ["exporting cache to registry", "sending cache export"],
])("%s waits for a registry, unless a step of the user's still runs", (name, id) => {
  const { vertex, status, progress } = follow();
  vertex("[1/1] RUN slow");
  vertex(name);
  expect([status(name, id, 5), status(name, id, 5), status(name, id, 6)]).toEqual([true, false, true]);
  expect(progress.stalled("stalled")).toBeUndefined();
  vertex("[1/1] RUN slow", { completed });
  vertex("[1/1] RUN slow", { started: undefined });
  expect(progress.stalled("stalled")).toMatchObject({ step: name, cause: "stalled" });
});
