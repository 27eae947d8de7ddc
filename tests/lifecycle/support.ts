// One image's lifecycle in memory, for tests of single rules.
import { declareImage } from "../../provider/declare/image";
import { withSecrets } from "../../provider/spec/properties";
import * as lifecycle from "../../provider/lifecycle";
import { scratch } from "../support/tree";
import { openWorld, type Files } from "./model/fakes";

export const REPO = "127.0.0.1:1/app";
const directory = scratch();

/** `values`, `secret` (the values with each secret unknown) and `files` may be changed between operations. */
export function imageWith(
  options = {},
  { driver = "remote", world = undefined, files = { text: "one" } as Files } = {},
) {
  const image = {
    values: { directory, tags: [`${REPO}:v1`], ...options } as Record<string, ReturnType<typeof JSON.parse>>,
    redacted: undefined,
    files,
    world: (world ?? openWorld(() => files, driver)) as ReturnType<typeof openWorld>,
    state: undefined as lifecycle.State,
    said: [] as string[],
    stored() {
      const { stored, secretPaths } = lifecycle.storeState(image.state, directory);
      return withSecrets(stored, secretPaths, () => "[ciphertext]");
    },
    /** Gives what the plan says. */
    plan: () => operate(async (change, session) => (await lifecycle.diff(change, session), image.said.at(-1))),
    preview: () =>
      operate(async (change, session) => {
        const plan = change.state ? await lifecycle.diff(change, session) : lifecycle.plan(undefined, change.spec, {});
        await lifecycle.preview({ ...change, plan }, session);
      }),
    up: () =>
      operate(async (change, session) => {
        try {
          keep(await lifecycle.apply(change, session));
        } catch (error) {
          if (error.state) keep(error.state);
          throw error;
        }
        return lifecycle.outputsOf(image.state);
      }),
  };

  function keep(state) {
    image.state = lifecycle.openState(
      JSON.parse(JSON.stringify(lifecycle.storeState(state, directory).stored)),
      directory,
    );
  }

  function operate(operation) {
    const redacted = image.redacted && { ...image.values, ...image.redacted };
    const spec = declareImage("app", { values: image.values, redacted, secrets: [] });
    const run = lifecycle.openRun({ environment: { PULUMI_BAKE_CACHE_DIR: "/dev/null" }, tools: image.world.tools });
    const say = (text: string) => void image.said.push(text);
    image.said = [];
    return lifecycle.operate(
      { run, key: "app", log: { info: say, warn: say, status() {} } },
      [spec, image.state?.spec],
      async (session) =>
        operation({ id: "id", state: image.state, spec, hashes: await lifecycle.check(spec, {}, session) }, session),
    );
  }
  return image;
}

export async function deployed(...args: Parameters<typeof imageWith>) {
  const image = imageWith(...args);
  return Object.assign(image, { first: await image.up() });
}
