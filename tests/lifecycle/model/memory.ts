// The lifecycle alone, under the least that Pulumi's engine does with it.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { declareImage } from "../../../provider/declare/image";
import { withSecrets } from "../../../provider/spec/properties";
import * as lifecycle from "../../../provider/lifecycle";
import { UNKNOWN } from "../../../provider/target/unknown";
import { writeTree } from "../../support/tree";
import { nameOf, optionsOf, present, type Program, type System } from "./commands";
import { IMMUTABLE, filesOf, openWorld } from "./fakes";

const repositories = { first: "127.0.0.1:1/app", second: "127.0.0.1:2/app", immutable: `${IMMUTABLE}/app` };
const log = { info() {}, warn() {}, status() {} };
const environment = { PULUMI_BAKE_CACHE_DIR: "/dev/null", BUILDX_BAKE_ENTITLEMENTS_FS: "0" };

const DOCKERFILE = "FROM scratch AS all\nCOPY f scratch /\nFROM scratch\nARG A\nLABEL a=$A\nCOPY --from=all f /\n";

export const checkoutsIn = (root: string) => [join(root, "one"), join(root, "deeper/two")];

export function inMemory(checkouts: string[], driver: string): System {
  let program: Program;
  const world = openWorld(driver);
  let hasLostProof = false;
  const resources = new Map<string, { id: string; openIn; text: string; outputs; isUnfinished?: boolean }>();
  const deploys = new Map<string, string>();
  const specs = new Map();
  let ids = 0;

  const folder = () => checkouts[program.checkout];
  const open = (name: string) => resources.get(name)?.openIn(folder());
  function start(fault?) {
    world.inject(fault);
    hasLostProof ||=
      fault?.at !== undefined &&
      present(program ?? { images: {} }).some(([, { tags }]) => /immutable|fingerprint/.test(`${tags}`));
    return lifecycle.openRun({ environment, tools: world.openTools() });
  }

  function store(name: string, id: string, state: lifecycle.State, isUnfinished = false) {
    const { stored, secretPaths } = lifecycle.storeState(state, folder());
    const text = JSON.stringify(withSecrets(stored, secretPaths, () => "[ciphertext]"));
    const opened = {};
    const openIn = (checkout: string) =>
      (opened[checkout] ??= lifecycle.openState(JSON.parse(JSON.stringify(stored)), checkout));
    resources.set(name, { id, openIn, text, outputs: stored, isUnfinished });
  }

  function specOf(key: string) {
    const [image, directory] = [program.images[key], join(folder(), key)];
    writeTree(join(directory, "context"), { Dockerfile: DOCKERFILE, f: `${image.text}`, scratch: `${image.scratch}` });
    chmodSync(join(directory, "context/f"), image.readable ? 0o644 : 0o600);
    const known = JSON.stringify([image, directory]);
    if (specs.has(known)) return specs.get(known);
    const secrets = [];
    const valuesWith = (secret) => ({
      ...optionsOf(key, image, repositories, secret),
      directory,
      context: join(directory, "context"),
    });
    const given = {
      values: valuesWith((text) => (secrets.push(text), text)),
      redacted: valuesWith(() => UNKNOWN),
      secrets,
    };
    return specs.set(known, declareImage(nameOf(key, image), given)).get(known);
  }

  /** Gives whether the image changes. */
  function step(run: lifecycle.Run, key: string, applies: boolean) {
    const spec = specOf(key);
    const { id = `${ids++}`, isUnfinished } = resources.get(spec.name) ?? {};
    const state = open(spec.name);
    return lifecycle.operate({ run, key: spec.name, log }, [spec, state?.spec], async (session) => {
      const change = { id, state, spec, hashes: await lifecycle.check(spec, {}, session) };
      const changes = !state || (await lifecycle.diff(change, session)).action !== "none" || isUnfinished;
      try {
        if (changes && applies) store(spec.name, id, await lifecycle.apply(change, session));
      } catch (error) {
        if (error.state) store(spec.name, id, error.state, true);
        throw error;
      }
      return changes;
    });
  }

  async function remove(run: lifecycle.Run, names: string[]) {
    for (const name of names) {
      const state = open(name);
      await lifecycle.operate({ run, key: name, log }, [state.spec], (session) =>
        lifecycle.destroy(resources.get(name).id, state, session),
      );
      resources.delete(name);
    }
  }

  const errorOf = (work: () => Promise<unknown>) =>
    work().then(
      () => undefined,
      (error) => (error instanceof lifecycle.Failure ? error.message : Promise.reject(error)),
    );

  return {
    repositories,
    up: (next, fault) =>
      errorOf(async () => {
        program = next;
        const run = start(fault);
        for (const [key, image] of present(program)) {
          await step(run, key, true);
          const { ref } = resources.get(nameOf(key, image)).outputs;
          if (fault?.kind === "deploy") throw new lifecycle.Failure("the cloud refuses");
          deploys.set(key, ref);
        }
        for (const [key, image] of Object.entries(program.images)) if (!image.present) deploys.delete(key);
        const names = present(program).map(([key, image]) => nameOf(key, image));
        await remove(
          run,
          [...resources.keys()].filter((name) => !names.includes(name)),
        );
      }),
    refresh: (fault) =>
      errorOf(async () => {
        const run = start(fault);
        for (const [name, { id, isUnfinished }] of resources) {
          const state = open(name);
          const drift = await lifecycle.operate({ run, key: name, log }, [state.spec], (session) =>
            lifecycle.refresh(state, session),
          );
          if (drift) store(name, id, { ...state, drift }, isUnfinished);
          else resources.delete(name);
        }
      }),
    destroy: (fault) => errorOf(() => (deploys.clear(), remove(start(fault), [...resources.keys()]))),
    async planned(next) {
      const [run, current] = [start(), program];
      program = next;
      const changed = [];
      for (const [key] of present(program)) if (await step(run, key, false)) changed.push(key);
      program = current;
      return changed;
    },
    state: async () => ({
      // A create that failed in mid-push has no image yet.
      images: Object.fromEntries(
        [...resources].flatMap(([name, { outputs }]) => (outputs.digest ? [[name, outputs]] : [])),
      ),
      deployed: [...deploys.values()],
      text: [...resources.values()].map(({ text }) => text).join(),
    }),
    digestOf: async (reference) => world.digestOf(reference),
    async contentOf(reference) {
      const { layers, labels } = world.store.pull(reference).content;
      return { ...filesOf(layers)["/f"], arg: labels.a };
    },
    moveTag: async (tag) => world.store.putTag(tag, world.store.define({})),
    deleteImage: async (reference) => world.remove(reference),
    hasLostProof: () => hasLostProof,
  };
}
