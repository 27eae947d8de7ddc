// Registries and a builder in memory, behind the lifecycle's own tools. Each request to a registry may meet the fault.
import { createHash } from "node:crypto";
import { BuildError } from "../../../provider/builder";
import { withOutputs } from "../../../provider/builder/outputs";
import { RegistryError, TagRefused } from "../../../provider/registry/error";
import type { Fault } from "./commands";

export interface Files {
  text: string;
  scratch?: string;
  readable?: boolean;
}

const sha = (text: string) => createHash("sha256").update(text).digest("hex");
const split = (reference: string) => /^([^/]+\/[^:@]+)(?::([^@]+))?(?:@(.+))?$/.exec(reference).slice(1);
const PLATFORM = "linux/amd64";

export const IMMUTABLE = "127.0.0.1:3";

/** @param filesOf The files of a build's context, as they are now. */
export function openWorld(filesOf: (build) => Files, driver = "remote") {
  const contents = new Map<string, { text: string; arg: string; readable: boolean; labels?: object }>();
  const repositories = new Map<string, { digests: Set<string>; tags: Map<string, string>; proofs: Set<string> }>();
  const at = (name: string) => {
    if (!repositories.has(name)) repositories.set(name, { digests: new Set(), tags: new Map(), proofs: new Set() });
    return repositories.get(name);
  };
  let [fault, requests, down]: [Fault?, number?, string?] = [];
  const world = { jobs: [], hasLostProof: false, duringBuild: () => {} };

  function request<T>(repository: string, work: () => T): T {
    const isHit = fault && "at" in fault && requests++ === fault.at;
    if (isHit && fault.lasting) down = repository;
    if (!isHit && down !== repository) return work();
    if (fault.kind === "lost" && isHit) work();
    throw new RegistryError(
      repository,
      `the injected fault`,
      fault.kind === "refused" ? { status: 403 } : { transient: true },
    );
  }

  function digestOf(reference: string) {
    const [name, tag = "latest", digest] = split(reference);
    const found = digest ?? at(name).tags.get(tag);
    return at(name).digests.has(found) ? found : undefined;
  }

  function putTag(reference: string, digest: string) {
    const [name, tag = "latest"] = split(reference);
    const held = at(name).tags.get(tag);
    at(name).digests.add(digest);
    if (name.startsWith(IMMUTABLE) && held && held !== digest) {
      const refusal = new RegistryError(name, "the tag is immutable", { status: 400 });
      throw Object.setPrototypeOf(Object.assign(refusal, { tag: reference, held }), TagRefused.prototype);
    }
    at(name).tags.set(tag, digest);
  }

  function remove(reference: string) {
    const [name, , digest] = split(reference);
    at(name).digests.delete(digest);
    for (const [tag, held] of at(name).tags) if (held === digest) at(name).tags.delete(tag);
  }

  const ask = async (reference: string, work) => request(split(reference)[0], work);
  const found = (reference: string, describe) =>
    ask(reference, () => digestOf(reference) && describe(digestOf(reference)));
  const registry = {
    digestOf: (reference) => found(reference, (digest) => digest),
    inspect: (reference) => found(reference, (digest) => ({ digest, platformDigests: { [PLATFORM]: digest } })),
    runtimeOf: (reference) =>
      found(reference, (digest) => {
        const { text, readable, arg, labels } = contents.get(digest);
        return { [PLATFORM]: { layers: [text, `${readable}`], config: { Labels: { arg, ...labels } } } };
      }),
    async copy(source, tag) {
      const digest = await registry.digestOf(source);
      if (digest) await ask(tag, () => putTag(tag, digest));
      return digest ? "done" : "missing";
    },
    addMarker: (image, proof) =>
      ask(image, () => void (digestOf(image) && at(split(image)[0]).proofs.add(image + proof))).catch((error) => {
        world.hasLostProof ||= image.startsWith(IMMUTABLE);
        throw error;
      }),
    hasMarker: (image, proof) => ask(image, () => at(split(image)[0]).proofs.has(image + proof)),
    checkLogin: (name) =>
      ask(name, () => ({ ok: true })).catch((error) => ({
        ok: false,
        refused: error.status === 403,
        detail: error.message,
      })),
    async deleteImage(image, { ownerTag: marker, tags, usedBy }) {
      const [name, , digest] = split(image);
      if (!(await registry.digestOf(image))) return { deleted: true };
      const users = await ask(image, () =>
        [...at(name).tags].filter(([tag, held]) => held === digest && tag !== marker && !tags.includes(tag)),
      );
      if (usedBy || users.length)
        return ask(
          image,
          () => (at(name).tags.delete(marker), { deleted: false, shared: true, reason: "it is in use" }),
        );
      await ask(image, () => remove(image));
      return ask(image, () => ({ deleted: true }));
    },
  };

  async function build(request) {
    const job = { ...request, build: withOutputs(request) };
    world.jobs.push(job);
    const target = job.build.targets[job.build.name];
    if (fault?.kind === "build") throw new BuildError("the step failed");
    world.duringBuild();
    // Provenance gives each build a digest of its own.
    const digest = `sha256:${sha(`${contents.size}`)}`;
    const { text, readable = true } = filesOf(job.build);
    contents.set(digest, { text, readable, arg: target.args?.A ?? "", labels: target.labels });
    try {
      for (const output of target.output.filter(({ push, type }) => push === "true" || type === "registry")) {
        for (const name of target.tags ?? output.name.split(","))
          await ask(name, () => (output["push-by-digest"] ? at(name).digests.add(digest) : putTag(name, digest)));
      }
      for (const { ref } of target["cache-to"] ?? []) await ask(ref, () => undefined);
    } catch (error) {
      throw new BuildError(error.message, { digests: [digest], isTagRefused: error instanceof TagRefused });
    }
    return { digest, steps: 1, cachedSteps: 0, report: "" };
  }

  async function scan(build) {
    const { text, scratch, readable = true } = filesOf(build);
    return {
      ...{
        entries: { ".": `${text} ${scratch}` },
        stamp: "",
        uses: { [build.name]: { args: ["A"], secrets: ["key"] } },
      },
      ...{ problems: [], notes: [], bases: [], parents: [], assumedUnset: [], lowered: {}, pins: {} },
      modes: () => (readable ? undefined : "f"),
      becameReadable: (built) => (built && readable ? ["f"] : []),
      sketch: () => undefined,
    };
  }

  const builder = {
    build,
    capabilities: async () => ({ nativePlatform: PLATFORM, pushesByDigest: driver !== "docker" }),
  };
  return Object.assign(world, {
    tools: { scan, builder: () => builder, registry: () => registry },
    inject: (next?: Fault) => ([fault, requests, down] = [next, 0, undefined]),
    contentOf: (reference: string) => contents.get(digestOf(reference)),
    tagsOf: (repository: string) => [...at(repository).tags.keys()],
    ...{ digestOf, putTag, remove },
  });
}
