// One image's lifecycle in memory, for tests of single rules.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { declareImage } from "../../provider/declare/image";
import { withSecrets } from "../../provider/spec/properties";
import * as lifecycle from "../../provider/lifecycle";
import { scratch, writeTree } from "../support/tree";
import { openWorld } from "./model/fakes";

export const REPO = "127.0.0.1:1/app";
const environment = { PULUMI_BAKE_CACHE_DIR: "/dev/null", KEY: "a-key", OTHER: "another-key" };

const DOCKERFILE = `FROM scratch AS all
COPY f scratch /
FROM scratch
RUN --mount=type=secret,id=key true
COPY --from=all f /
ARG A
LABEL a=$A
`;

/**
 * A context on the disk, which each assignment writes again. `text` is the file `f`, which ends up in the image, and
 * `scratch` is one that only an earlier stage copies.
 */
function contextWith(given: { text: string; scratch?: string; readable?: boolean; dockerfile?: string }) {
  const files = { scratch: "", readable: true, dockerfile: DOCKERFILE, ...given, directory: scratch() };
  function write() {
    writeTree(files.directory, { Dockerfile: files.dockerfile, f: files.text, scratch: files.scratch });
    chmodSync(join(files.directory, "f"), files.readable ? 0o644 : 0o600);
    return true;
  }
  write();
  return new Proxy(files, { set: (...assignment) => Reflect.set(...assignment) && write() });
}

/** `values`, `secret` (the values with each secret unknown) and `files` may be changed between operations. */
export function imageWith(
  options = {},
  { driver = "remote", world = openWorld(driver), files: given = { text: "one" } } = {},
) {
  // Images that are given the same `files` share a folder.
  const files = ("directory" in given ? given : contextWith(given)) as ReturnType<typeof contextWith>;
  const { directory } = files;
  const image = {
    values: { directory, tags: [`${REPO}:v1`], ...options } as Record<string, ReturnType<typeof JSON.parse>>,
    redacted: undefined,
    files,
    world,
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
    const run = lifecycle.openRun({ environment, tools: world.openTools() });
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
