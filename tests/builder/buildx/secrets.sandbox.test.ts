// BuildKit's cache key holds no secret's value.
import { randomUUID } from "node:crypto";
import { startBarrier, until } from "../../faults/support";
import { pull } from "../../support/pull";
import { BASE_IMAGE, repository } from "../../support/stack";
import { scratch } from "../../support/tree";
import { startRun, withSecret } from "./builds";

/** Its file `f` is the secret that its step ran with. */
const copying = (before = "true", rest = {}) => ({
  "dockerfile-inline": [
    `FROM ${BASE_IMAGE} AS run`,
    `RUN --mount=type=secret,id=key ${before} && cp /run/secrets/key /f # ${randomUUID()}`,
    "FROM scratch\nCOPY --from=run /f /f",
  ].join("\n"),
  secret: [{ id: "key" }],
  ...rest,
});
const VALUES = ["north-value", "south-value"];

test("jobs of one run that give an id different values never share its step", async () => {
  const [{ fileOf }, directory] = [startRun({ EAST: "east-value" }), scratch({ west: "west-value" })];
  const target = copying();
  const together = VALUES.map((value) => fileOf(directory, target, withSecret(value)));
  expect(await Promise.all(together)).toEqual(VALUES);
  expect(await fileOf(directory, { ...target, secret: [{ id: "key", env: "EAST" }] })).toBe("east-value");
  expect(await fileOf(directory, { ...target, secret: [{ id: "key", src: "west" }] })).toBe("west-value");
});

test.each([{ "no-cache": true }, { "no-cache-filter": ["run"] }])("nor do two runs at once with %j", async (rest) => {
  const barrier = await startBarrier();
  const target = copying(barrier.command, rest);
  const files = VALUES.map((value) => startRun().fileOf(scratch(), target, { ...withSecret(value), owner: value[0] }));
  await until(() => barrier.waiting() === 2);
  barrier.open();
  expect(await Promise.all(files)).toEqual(VALUES);
});

test("jobs with the same secrets share the step, and the stages outside no-cache-filter keep their cache", async () => {
  const random = copying("head -c8 /dev/urandom | od -x > /g", { "no-cache-filter": ["other"] });
  const target = { ...random, "dockerfile-inline": random["dockerfile-inline"].replace(/\/f \/f$/, "/g /f") };
  async function run() {
    const [{ fileOf }, directory] = [startRun(), scratch()];
    return Promise.all(["a", "b"].map((owner) => fileOf(directory, target, { ...withSecret(VALUES[0]), owner })));
  }
  expect(new Set([...(await run()), ...(await run())]).size).toBe(1);
});

test("a step comes from the cache only within its epoch, which leaves the image as it is", async () => {
  const [target, name] = [copying(), repository()];
  async function build(value: string, secretEpoch?: string) {
    const app = { ...target, tags: [name], output: [{ type: "registry" }], args: { SOURCE_DATE_EPOCH: "0" } };
    const { digest } = await startRun().build(scratch(), { app }, { ...withSecret(value), secretEpoch });
    const { read, history, config } = await pull(`${name}@${digest}`);
    return { file: read("f"), history, config };
  }
  const plain = await build("first-value");
  expect(await build("second-value", "one")).toEqual({ ...plain, file: "second-value" });
  expect((await build("third-value", "one")).file).toBe("second-value");
  expect((await build("fourth-value", "two")).file).toBe("fourth-value");
});
