// What a build of a Spec would be made from, once its base images have been looked at.
import { isDeepStrictEqual as same } from "node:util";
import type { Inspection } from "../../registry";
import type { Sources } from "../../sources";
import { destinationFor, type Spec } from "../../spec";
import { platformsOf, type Build } from "../../target";
import { fingerprintFor, type Identity, type SourceHashes } from "../identity";
import type { Session } from "../run";
import type { ImageState, State } from "../state";
import { linuxPlatform, onbuildInputs, withoutBases } from "./bases";
import { checkedSources, scan } from "./scan";
import { realBuildOf } from "./volatile";

/** The image that an operation wants, and the state that it starts from. */
export interface Goal {
  before?: State;
  spec: Spec;
  hashes: SourceHashes;
  session: Session;
}

export interface BuildInputs {
  /** With real values in place of placeholders. */
  build: Build;
  /** What the build is expected to read. */
  sources: Sources;
  /** Whether those are the sources that were planned. */
  isPlanned: boolean;
  /** The platforms that the definition names. */
  platforms: string[];
  /** What the state will say of the image. `builtPlatform` is what to expect, where the definition leaves it open. */
  identity: Identity & Pick<ImageState, "wholeSources" | "sketch">;
}

export async function buildInputsFor({ before, spec, hashes, session }: Goal): Promise<BuildInputs> {
  const build = realBuildOf(spec, session.run);
  const planned = checkedSources(session) ?? (await scan(spec, session));
  const hidden = await onbuildInputs(spec, planned, session);
  if (hidden) session.log.warn(`${hidden}, so a change to any file of the context rebuilds the image`);
  const sources = hidden ? await scan(spec, session, { wholeContext: true }) : planned;
  const wholeSources = hidden ? sources.entries : undefined;
  const declared = platformsOf(planned.lowered[spec.name]?.target ?? build.targets[spec.name]!);
  const isOpen = !declared.length || declared.includes("local");
  return {
    build,
    sources,
    isPlanned: same([planned.entries, planned.steps], [withoutBases(hashes.entries), hashes.steps]),
    platforms: declared.filter((platform) => platform !== "local"),
    identity: {
      fingerprint: fingerprintFor(spec, hashes, wholeSources),
      builtPlatform: isOpen ? (before?.image.builtPlatform ?? linuxPlatform()) : undefined,
      modes: sources.modes(),
      sketch: hashes.ignored ? undefined : sources.sketch(),
      wholeSources,
    },
  };
}

/** Whether the files are still those that were planned, and were so all through the build. */
export async function sourcesUnchanged(
  { build, sources, isPlanned, identity }: BuildInputs,
  { spec, hashes, session }: Goal,
): Promise<boolean> {
  if (!isPlanned && !hashes.ignored) return false;
  const after = await scan(spec, session, { wholeContext: Boolean(identity.wholeSources) }).catch(() => undefined);
  // A build that exports into its own context touches files without changing what it was built from.
  const writesFiles = Object.values(build.targets).some((target) =>
    [...(target.output ?? []), ...(target["cache-to"] ?? [])].some(({ dest }) => dest),
  );
  return (
    same([after?.entries, after?.steps], [sources.entries, sources.steps]) &&
    (writesFiles || after?.stamp === sources.stamp)
  );
}

/** Where the platform is left open, a first build is for the builder's own, which need not be this machine's. */
export function onBuilder(inputs: BuildInputs, native: string | undefined, { before }: Goal): BuildInputs {
  if (!native || !inputs.identity.builtPlatform || before?.image.builtPlatform) return inputs;
  return { ...inputs, identity: { ...inputs.identity, builtPlatform: native } };
}

/** What the state says of an image that was just built. */
export function imageOf(
  found: Inspection,
  isUnchanged: boolean,
  { identity, platforms }: BuildInputs,
  { before, spec }: Goal,
): ImageState {
  // Of the platforms that were built, the one that the definition left to the machine.
  const machine = Object.keys(found.platformDigests).find((platform) => !platforms.includes(platform));
  const expected = destinationFor(spec).pushed.length ? identity.builtPlatform : undefined;
  return {
    ...identity,
    ...found,
    builtPlatform: identity.builtPlatform && (before?.image.builtPlatform ?? machine ?? expected),
    ...(!isUnchanged && { fingerprint: "", stale: "its files changed during the last build" }),
  };
}
