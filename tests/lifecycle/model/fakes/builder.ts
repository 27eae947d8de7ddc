// A builder that reads real files, keeps a cache of steps, and pushes to the store.
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { BuildError, BuilderDown, type Builder, type BuildRequest } from "../../../../provider/builder";
import { openSalts, type Salts } from "../../../../provider/builder/buildx/bake-file/secret-salts";
import { TagRefused } from "../../../../provider/registry";
import { pushes, type Settings } from "../../../../provider/target";
import { messageOf } from "../../../../provider/text";
import { solve, type Solved } from "./solver";
import { PLATFORM, split, type CacheRecord, type ImageContent, type Store } from "./store";

/** The daemon, which outlives a run. */
export interface Daemon {
  /** Docker's own builder cannot push by digest. */
  driver: "remote" | "docker";
  cache: CacheRecord[];
  /** By tag: the digests that its mirror still serves. */
  mirrored: Map<string, string>;
  /** `build` fails each build after its last step, and `builder` is a daemon that does not answer. */
  fault?: "build" | "builder";
  /** Whether the repository of a reference is out of its reach. */
  cannotReach(reference: string): boolean;
  jobs: BuildRequest[];
  /** Called before and after a build reads its files. */
  duringBuild(moment: "before" | "after"): void;
  now(): number;
}

export function fakeBuilder(daemon: Daemon, store: Store): Builder {
  const salts = openSalts({});
  function connect(): void {
    if (daemon.fault === "builder") throw new BuilderDown("the builder does not answer");
  }

  return {
    async capabilities() {
      connect();
      return { nativePlatform: PLATFORM, pushesByDigest: daemon.driver !== "docker" };
    },

    baseConfig: (image, { fromRegistry }) =>
      fromRegistry().catch((error: unknown) => {
        if (daemon.fault === "builder" || daemon.cannotReach(image)) throw error;
        return { onbuild: false, variables: [] };
      }),

    async build(request) {
      connect();
      daemon.jobs.push(request);
      const solved = await solveRequest(request, salts, daemon, store);
      if (daemon.fault === "build") throw new BuildError("the step failed");
      const { steps, cachedSteps } = solved;
      return { digest: await exportImage(solved, request, daemon, store), steps, cachedSteps, report: "" };
    },
  };
}

async function solveRequest(request: BuildRequest, salts: Salts, daemon: Daemon, store: Store): Promise<Solved> {
  const { build, secrets } = request;
  salts.note(request);
  const target = salts.salted(request, build.name);
  const pathOf = (name: string): string => resolve(build.directory, target.context ?? ".", name);

  async function base(name: string): Promise<ImageContent> {
    const wanted = target.contexts?.[name]?.replace("docker-image://", "") ?? name;
    const mirrored = daemon.mirrored.get(wanted);
    const found = !daemon.cannotReach(wanted) && store.pull(mirrored ? `${wanted}@${mirrored}` : wanted)?.content;
    if (!found) throw new BuildError(`cannot pull the base image ${wanted}`);
    return found;
  }

  // A cache that cannot be read fails no build.
  const imports = (target["cache-from"] ?? []).map(({ ref = "" }) =>
    store.request(ref, () => store.pull(ref)?.cache).catch(() => undefined),
  );
  const imported = (await Promise.all(imports)).flatMap((records) => records ?? []);
  daemon.duringBuild("before");
  return solve({
    dockerfile: readFileSync(pathOf("Dockerfile"), "utf8"),
    args: target.args ?? {},
    salt: target["extra-hosts"],
    noCache: Boolean(target["no-cache"]),
    ...{ cache: daemon.cache, imported, base, now: daemon.now },
    file: (name) => ({
      text: readFileSync(pathOf(name), "utf8"),
      readable: Boolean(statSync(pathOf(name)).mode & 0o4),
    }),
    secret: (id) => secrets.byId[id],
  }).finally(() => daemon.duringBuild("after"));
}

async function exportImage(
  { layers, labels, history, records }: Solved,
  { build, outputs, push }: BuildRequest,
  daemon: Daemon,
  store: Store,
): Promise<string | undefined> {
  if (outputs === "cache") return undefined;
  const target = build.targets[build.name]!;
  const caches = target["cache-to"] ?? [];
  const content = { layers, history, labels: { ...labels, ...target.labels } };
  const member = store.define({ content, cache: caches.some(({ type }) => type === "inline") ? records.at(-1) : [] });
  const digest = store.define({ member }, daemon.now());

  async function exportCache({ ref = "", mode, "ignore-error": ignoresError }: Settings): Promise<void> {
    const cache = store.define({ cache: mode === "max" ? records.flat() : records.at(-1) });
    await store.request(ref, () => store.putTag(ref, cache)).catch((error) => ignoresError ?? Promise.reject(error));
  }

  try {
    for (const name of outputs.flatMap(({ settings, names }) => (pushes(settings) ? names : [])))
      await store.request(name, () =>
        push === "by tag" ? store.putTag(name, digest) : store.put(split(name).name, digest),
      );
    for (const settings of caches.filter(({ type }) => type === "registry")) await exportCache(settings);
  } catch (error) {
    throw new BuildError(messageOf(error), { digests: [digest], isTagRefused: error instanceof TagRefused });
  }
  return digest;
}
