// A builder that reads the snapshot, keeps a cache of steps, and pushes to the store.
import { BuildError, BuilderDown, SecretWithheld, type Builder, type BuildRequest } from "../../../../provider/builder";
import { TagRefused } from "../../../../provider/registry";
import type { LocalMount } from "../../../../provider/sources";
import { pushes, type Settings } from "../../../../provider/target";
import { messageOf } from "../../../../provider/text";
import { solve, type Solved } from "./solver";
import { PLATFORM, split, type CacheRecord, type ImageContent, type Layer, type Store } from "./store";

/** The daemon, which outlives a run. */
export interface Daemon {
  /** Docker's own builder neither pushes by digest nor exports a cache. With its classic store it shows no image. */
  driver: "remote" | "docker" | "classic";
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
  function connect(): void {
    if (daemon.fault === "builder") throw new BuilderDown("the builder does not answer");
  }

  return {
    async capabilities() {
      connect();
      const [isRemote, showsImage] = [daemon.driver === "remote", daemon.driver !== "classic"];
      return { nativePlatform: PLATFORM, pushesByDigest: isRemote, exportsCache: isRemote, showsImage };
    },

    baseConfig: (image, { fromRegistry }) =>
      fromRegistry().catch((error: unknown) => {
        if (daemon.fault === "builder" || daemon.cannotReach(image)) throw error;
        return { onbuild: false, variables: [] };
      }),

    async build(request) {
      connect();
      daemon.jobs.push(request);
      daemon.duringBuild("before");
      const solved = await solveRequest(request, daemon, store).finally(() => daemon.duringBuild("after"));
      if (daemon.fault === "build") throw new BuildError("the step failed");
      const { steps, cachedSteps } = solved;
      const digest = await exportAll(solved, request, daemon, store);
      return { digest, steps, cachedSteps, report: "", read: store.read };
    },
  };
}

function fileIn({ entries }: LocalMount, name: string): Layer[string] {
  const entry = entries.find(({ path }) => path === name);
  if (!entry) throw new BuildError(`"/${name}": not found`);
  return { text: Buffer.concat([...entry.read()]).toString(), readable: Boolean(entry.mode & 0o004) };
}

async function solveRequest(request: BuildRequest, daemon: Daemon, store: Store): Promise<Solved> {
  const { build, sources, secrets, salts, withheldSecrets } = request;
  const target = build.targets[build.name]!;
  const { context, dockerfile } = (await sources.snapshot())[build.name]!;

  async function base(name: string): Promise<ImageContent> {
    const wanted = target.contexts?.[name]?.replace("docker-image://", "") ?? name;
    const mirrored = daemon.mirrored.get(wanted);
    const found = !daemon.cannotReach(wanted) && store.pull(mirrored ? `${wanted}@${mirrored}` : wanted)?.content;
    if (!found) throw new BuildError(`cannot pull the base image ${wanted}`);
    return found;
  }

  function secret(id: string): string | undefined {
    if (withheldSecrets?.includes(id)) throw new SecretWithheld(id);
    return secrets.byId[id];
  }

  // A cache that cannot be read fails no build.
  const imports = (target["cache-from"] ?? []).map(({ ref = "" }) =>
    store.request(ref, () => store.pull(ref)?.cache).catch(() => undefined),
  );
  return solve({
    dockerfile: fileIn(dockerfile!.mount, dockerfile!.filename).text,
    args: target.args ?? {},
    salt: [target["extra-hosts"], salts[build.name]],
    noCache: Boolean(target["no-cache"]),
    imported: (await Promise.all(imports)).flatMap((records) => records ?? []),
    file: (name) => fileIn(context!, name),
    ...{ cache: daemon.cache, base, secret, now: daemon.now },
  });
}

/** Writes the image and the caches, and gives the image's digest. */
async function exportAll(
  { layers, labels, history, records }: Solved,
  { build, outputs, push }: BuildRequest,
  daemon: Daemon,
  store: Store,
): Promise<string | undefined> {
  const target = build.targets[build.name]!;
  const caches = target["cache-to"] ?? [];
  const content = { layers, history, labels: { ...labels, ...target.labels } };
  const member = store.define({ content, cache: caches.some(({ type }) => type === "inline") ? records.at(-1) : [] });
  const digest = store.define({ member }, daemon.now());
  const names =
    outputs === "cache" || push === "no" ? [] : outputs.flatMap((each) => (pushes(each.settings) ? each.names : []));

  async function exportCache({ ref = "", mode, "ignore-error": ignoresError }: Settings): Promise<void> {
    const cache = store.define({ cache: mode === "max" ? records.flat() : records.at(-1) });
    await store.request(ref, () => store.putTag(ref, cache)).catch((error) => ignoresError ?? Promise.reject(error));
  }

  try {
    for (const name of names)
      await store.request(name, () =>
        push === "by tag" ? store.putTag(name, digest) : store.put(split(name).name, digest),
      );
    for (const settings of caches.filter(({ type }) => type === "registry")) await exportCache(settings);
  } catch (error) {
    const failed = { digests: [digest], isTagRefused: error instanceof TagRefused };
    throw new BuildError(messageOf(error), names.length ? failed : undefined);
  }
  return outputs === "cache" ? undefined : digest;
}
