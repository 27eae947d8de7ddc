// One stack in memory: the lifecycle alone, under the least that Pulumi's engine does with it.
import { join } from "node:path";
import { declareImage } from "../../../provider/declare";
import * as lifecycle from "../../../provider/lifecycle";
import { withSecrets } from "../../../provider/spec";
import { UNKNOWN } from "../../../provider/target";
import type { openWorld } from "./fakes";
import { nameOf, optionsOf, present, writeContext, type Key, type Program, type Repositories } from "./program";
import type { Fault, Preview, Stack } from "./system";

const IMAGE = "bake:index:Image";
const log = { info() {}, warn() {}, status() {} };
const environment = { PULUMI_BAKE_CACHE_DIR: "/dev/null", BUILDX_BAKE_ENTITLEMENTS_FS: "0" };
/** By folder: the settings whose files are there. */
const written = new Map<string, string>();

interface Resource {
  id: string;
  /** The hashes among its inputs. */
  hashes: lifecycle.SourceHashes;
  stored: ReturnType<typeof JSON.parse>;
  /** The state as Pulumi would write it. */
  text: string;
  /** Its last update failed, so Pulumi updates it again whatever the plan says. */
  isUnfinished?: boolean;
}

export function memoryStack(
  index: number,
  root: string,
  world: ReturnType<typeof openWorld>,
  repositories: Repositories,
): Stack & { exported(): string } {
  const resources = new Map<string, Resource>();
  const deploys = new Map<Key, string>();
  let [checkout, ids] = [root, 0];

  const open = (name: string) =>
    resources.has(name)
      ? lifecycle.openState(JSON.parse(JSON.stringify(resources.get(name).stored)), checkout)
      : undefined;
  const urnOf = (name: string) => `urn:pulumi:s${index}::model::type::${name}`;
  const sessionOf = (run: lifecycle.Run, name: string) => ({
    run,
    key: urnOf(name),
    log,
  });

  function store(name: string, resource: Omit<Resource, "stored" | "text">, state: lifecycle.State) {
    const { stored, secretPaths } = lifecycle.storeState(state, checkout);
    resources.set(name, {
      ...resource,
      stored,
      text: JSON.stringify(withSecrets(stored, secretPaths, () => "[ciphertext]")),
    });
  }

  function start(fault?: Fault) {
    world.inject(fault && ("at" in fault || fault.kind.startsWith("build")) ? fault : undefined);
    world.duringBuild = () => {};
    return lifecycle.openRun({ environment, tools: world.openTools() });
  }

  function write(key: Key, image: Program["images"][Key]) {
    const [folder, { text, scratch, readable, mounts, leaks }] = [join(checkout, key, "context"), image];
    const files = `${[text, scratch, readable, mounts, leaks]}`;
    if (written.get(folder) !== files) writeContext(folder, image, repositories);
    written.set(folder, files);
  }

  /** Checks and plans one image, and hands the plan on. */
  function step<T>(
    run: lifecycle.Run,
    program: Program,
    key: Key,
    next: (change, session: lifecycle.Session) => Promise<T>,
  ) {
    checkout = join(root, program.isElsewhere ? "deeper/two" : "one");
    const [image, directory, secrets] = [program.images[key], join(checkout, key), []];
    write(key, image);
    const valuesWith = (hide) => ({
      ...optionsOf(key, program, repositories, hide),
      directory,
      context: join(directory, "context"),
    });
    const name = nameOf(key, image);
    const values = valuesWith((text: string) => (secrets.push(text), text));
    const spec = declareImage(name, { values, redacted: valuesWith(() => UNKNOWN), secrets });
    const [{ id = `${index}-${ids++}`, hashes: old, isUnfinished } = {} as Resource, state] = [
      resources.get(name),
      open(name),
    ];
    return lifecycle.operate(sessionOf(run, name), [spec, state?.spec], async (session) => {
      const found = await lifecycle.check(spec, { earlier: old?.entries }, session);
      const hashes = old && image.ignoresSources ? { ...old, ignored: true } : found;
      const change = { id, state, spec, hashes };
      const plan = state ? await lifecycle.diff(change, session) : lifecycle.plan(undefined, spec, { hashes });
      return next({ ...change, plan, changes: plan.action !== "none" || isUnfinished }, session);
    });
  }

  async function apply({ id, state, spec, hashes, changes }, session: lifecycle.Session) {
    const resource = { id, hashes: { entries: hashes.entries, steps: hashes.steps } };
    try {
      if (changes) store(spec.name, resource, await lifecycle.apply({ id, state, spec, hashes }, session));
      else Object.assign(resources.get(spec.name), resource);
    } catch (error) {
      if (error.state) store(spec.name, { ...resources.get(spec.name), id, isUnfinished: true }, error.state);
      throw error;
    }
  }

  async function remove(run: lifecycle.Run, name: string) {
    const [{ id }, state] = [resources.get(name), open(name)];
    await lifecycle.operate(sessionOf(run, name), [state.spec], (session) => lifecycle.destroy(id, state, session));
    resources.delete(name);
  }

  /** Does each step, whatever became of those before it. */
  async function errorOf(steps: (() => Promise<unknown>)[]) {
    const errors = [];
    for (const each of steps)
      await each().catch((error) =>
        error instanceof lifecycle.Failure ? errors.push(error.message) : Promise.reject(error),
      );
    return errors.join("\n") || undefined;
  }

  return {
    up(program, fault) {
      const run = start(fault);
      const names = present(program).map((key) => nameOf(key, program.images[key]));
      async function deploy(key: Key) {
        const image = program.images[key];
        world.duringBuild = (moment) => {
          if (moment === "before" && fault?.kind.startsWith("edit")) write(key, { ...image, text: 9 });
          if (moment === "after" && fault?.kind === "edit and undo") write(key, image);
        };
        await step(run, program, key, apply);
        if (fault?.kind === "migration") throw new lifecycle.Failure("the migration failed");
        deploys.set(key, resources.get(nameOf(key, image)).stored.ref);
      }
      for (const key of deploys.keys()) if (!program.images[key].present) deploys.delete(key);
      return errorOf([
        ...present(program).map((key) => () => deploy(key)),
        ...[...resources.keys()].filter((name) => !names.includes(name)).map((name) => () => remove(run, name)),
      ]);
    },

    async preview(program) {
      const [run, shown] = [start(), { changed: [], promised: {} } as Preview];
      run.isPreview = true;
      const show =
        (key: Key) =>
        async ({ changes, ...change }, session: lifecycle.Session) => {
          if (!changes) return void (shown.promised[key] = resources.get(change.spec.name).stored);
          shown.changed.push(key);
          const plan = await lifecycle.preview(change, session);
          shown.promised[key] = (await lifecycle.forecast({ ...change, plan }, session)).outputs;
        };
      return {
        error: await errorOf(present(program).map((key) => () => step(run, program, key, show(key)))),
        ...shown,
      };
    },

    refresh(fault) {
      const run = start(fault);
      async function refresh(name: string) {
        const state = open(name);
        const drift = await lifecycle.operate(sessionOf(run, name), [state.spec], (session) =>
          lifecycle.refresh(state, session),
        );
        if (drift) store(name, resources.get(name), { ...state, drift });
        else resources.delete(name);
      }
      return errorOf([...resources.keys()].map((name) => () => refresh(name)));
    },

    destroy(fault) {
      const run = start(fault);
      deploys.clear();
      return errorOf([...resources.keys()].map((name) => () => remove(run, name)));
    },

    exported() {
      const images = [...resources].map(([name, { id, stored }]) => ({
        urn: urnOf(name),
        type: IMAGE,
        id,
        outputs: stored,
      }));
      const services = [...deploys].map(([key, ref]) => ({
        urn: urnOf(`deploy-${key}`),
        type: "cloud:Service",
        inputs: { ref },
      }));
      return JSON.stringify({ deployment: { resources: [...images, ...services] } });
    },

    state: () => ({
      // A create that failed in mid-push has no image yet.
      images: Object.fromEntries(
        [...resources].flatMap(([name, { stored }]) => (stored.digest ? [[name, stored]] : [])),
      ),
      deployed: [...deploys.values()],
      text: [...resources.values()].map(({ text }) => text).join(),
    }),
  };
}
