import fc from "fast-check";
import { exportStatusOf } from "../../../provider/builder/buildx/progress/export-status";
import { followProgress } from "../../../provider/builder/buildx/progress/progress";
import { statusOf } from "../../../provider/builder/buildx/progress/steps";
import { maskOf } from "../../../provider/text/mask";
import { seeded } from "../../support/seeded";
import { jobOf } from "./support";

const SECRET = "pässwörd-1234";
const [started, completed] = ["2026-01-01T00:00:00Z", "2026-01-01T00:00:01Z"];

/** The jobs `api` and `web`, which both link `base`. */
function follow() {
  const told = { api: [], web: [] };
  const [api, web] = Object.keys(told).map((name) =>
    jobOf(
      name,
      { [name]: { tags: [name], output: [{ type: "registry" }] } },
      { watch: ({ kind, text }) => told[name].push(`${kind} ${text}`) },
    ),
  );
  const names = new Map([api, web].map((job) => [job, new Map([job.build.name, "base"].map((name) => [name, name]))]));
  const progress = followProgress(names, maskOf([SECRET]));
  function send(update: object) {
    let advanced = false;
    expect(progress.take(JSON.stringify(update), () => (advanced = true))).toBe(true);
    return advanced;
  }
  return {
    ...{ api, web, told, progress },
    vertex: (name: string, rest = {}) => send({ vertexes: [{ digest: name, name, started, ...rest }] }),
    status: (vertex: string, id: string, current = 0) => send({ statuses: [{ vertex, id, current }] }),
    log: (vertex: string, data: string | Buffer, stream = 1) =>
      send({ logs: [{ vertex, stream, data: Buffer.from(data).toString("base64") }] }),
  };
}

test.each(["ERROR: failed", "", "{", '{"vertexes":1}'])("%j is no progress", (line) => {
  expect(follow().progress.take(line)).toBe(false);
});

test("a job hears of its own steps and its links', and counts them", () => {
  const { vertex, told, progress, api, web } = follow();
  vertex("[base 1/2] FROM scratch", { completed });
  vertex("[base 2/2] RUN a", { completed, cached: true });
  vertex("[api 1/1] RUN b");
  expect(told.api.slice(1)).toEqual(["log [base 2/2] RUN a", "log [api 1/1] RUN b", "status 1/1 RUN b"]);
  expect(told.web.slice(1)).toEqual(["log [base 2/2] RUN a"]);
  expect([progress.count(api), progress.count(web)]).toEqual([
    { steps: 2, cachedSteps: 1 },
    { steps: 1, cachedSteps: 1 },
  ]);
});

test("a cancelled step and a cache that cannot be imported are no failures", () => {
  const { vertex, progress, web } = follow();
  vertex("[web 1/1] RUN a", { completed, error: "exit code: 137: context canceled" });
  vertex("[web] importing cache manifest from x", { completed, error: "not found" });
  expect(progress.failureOf(web)).toBeUndefined();
});

test("a failure has its last 20 lines, and both ends of a long cause", () => {
  const { vertex, log, progress, web } = follow();
  vertex("[base 1/1] RUN a");
  log("[base 1/1] RUN a", Array.from({ length: 50 }, (_, index) => index + 1).join("\n"));
  vertex("[base 1/1] RUN a", { completed, error: `process "${"x".repeat(5000)}" did not complete` });
  const { target, cause, lastLines } = progress.failureOf(web);
  expect([target, lastLines.length, lastLines.at(-1)]).toEqual(["base", 20, "50"]);
  expect(cause).toMatch(/^process "x{1,250}…x{1,250}" did not complete$/);
});

test("a secret is masked however its bytes are split, with other output between", () => {
  const bytes = Buffer.from(`a ${SECRET} b\n`);
  const cuts = fc.uniqueArray(fc.nat(bytes.length)).map((places) => [0, ...places.sort((a, b) => a - b)]);
  const property = fc.property(cuts, (places) => {
    const { vertex, log, told } = follow();
    vertex("[api 1/1] RUN a");
    for (const [index, at] of places.entries()) {
      log("[api 1/1] RUN a", bytes.subarray(at, places[index + 1]));
      log("[api 1/1] RUN a", "noise\n", 2);
    }
    expect(told.api.slice(2).filter((line) => !line.endsWith("noise"))).toEqual(["log   | a [secret] b"]);
  });
  fc.assert(property, { ...seeded(1000), numRuns: seeded(1000).numRuns / 10 });
});

test("a job is complete once it is solved and its exports have ended, in whichever order they are reported", () => {
  const { vertex, status, progress, api, web } = follow();
  const builder = { name: "b", driver: "remote", platforms: [], nodes: 1, nodesDown: [] };
  const delivery = (job) => exportStatusOf(job, progress.stepsOf(job), builder);
  vertex("[base] resolving provenance for metadata file", { completed });
  vertex("[api] exporting to image");
  status("[api] exporting to image", "exporting manifest list sha256:1");
  expect(delivery(api)).toEqual({ exported: "sha256:1", pushBegan: false, isComplete: false });
  vertex("[api] resolving provenance for metadata file", { completed });
  status("[api] exporting to image", "pushing manifest for 127.0.0.1:1/api:v1@sha256:1");
  expect(delivery(api)).toMatchObject({ pushed: "sha256:1", pushBegan: true, isComplete: false });
  vertex("[api] exporting to image", { completed });
  expect([delivery(api).isComplete, delivery(web).isComplete]).toEqual([true, false]);
});

test.each([
  ["[jobs linux/arm64 build  4/12] RUN --mount=type=cache,target=/c make", "4/12 RUN make"],
  ["[1/2] FROM 127.0.0.1:1/base@sha256:12ab", "1/2 FROM 127.0.0.1:1/base"],
  ["[jobs] exporting to image", "exporting to image"],
  ["pushing manifest for 127.0.0.1:1/app:v1@sha256:12ab", "pushing manifest"],
  ["pushing manifest for 127.0.0.1:1/app", "pushing manifest"],
  [`[1/1] RUN ${"x".repeat(99)}`, `1/1 RUN ${"x".repeat(52)}…`],
])("the status of %s is short", (name, status) => {
  expect(statusOf(name)).toBe(status);
});

test.each([
  ["[api internal] load metadata for x", "resolve"],
  ["[api auth] app:pull token for x", "token"],
  ["[api 1/2] FROM x", "sha256:1"],
  ["[api] exporting to image", "pushing layers"],
  ["[api] exporting cache to registry", "sending cache export"],
])("%s waits for a registry, unless a step of the user's still runs", (name, id) => {
  const { vertex, status, progress, api } = follow();
  vertex("[web 1/1] RUN slow");
  vertex(name);
  expect([status(name, id, 5), status(name, id, 5), status(name, id, 6)]).toEqual([true, false, true]);
  expect(progress.waiting("stalled").size).toBe(0);
  vertex("[web 1/1] RUN slow", { completed });
  vertex("[web 1/1] RUN slow", { started: undefined });
  expect([...progress.waiting("stalled")]).toEqual([[api, expect.objectContaining({ step: name, cause: "stalled" })]]);
});
