// What a build of a Spec is made from, and the identity of the image that it gives.
import { isDeepStrictEqual as same } from "node:util";
import type { Inspection } from "../../registry";
import type { Sources } from "../../sources";
import { destinationFor, type Spec } from "../../spec";
import { platformsOf, type Build } from "../../target";
import { BASE, UNKNOWN_BASE, fingerprintFor, type Identity, type SourceHashes } from "../identity";
import type { Session } from "../run";
import type { ImageState, State } from "../state";
import { linuxPlatform, onbuildInputs } from "./bases";
import { checkedSources, scan } from "./scan";
import { emptySecretsOf } from "./secrets";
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
  /** What the build reads. */
  sources: Sources;
  /** The platforms that the definition names. */
  platforms: string[];
  /** What the state will say of the image. `builtPlatform` is what to expect, where the definition leaves it open. */
  identity: Identity & Pick<ImageState, "wholeSources" | "builtSources" | "fingerprintTag">;
}

/** The inputs of a build, which has every context whole if a base image may read any file. */
export async function buildInputsFor(goal: Goal): Promise<BuildInputs> {
  const { spec, session } = goal;
  const onbuild = await onbuildInputs(spec, await plannedSources(goal), session);
  if (onbuild) session.log.warn(`${onbuild.cause}, so a change to any file of the context rebuilds the image`);
  return inputsWith(goal, { wholeContext: Boolean(onbuild) });
}

export async function plannedSources({ spec, session }: Goal): Promise<Sources> {
  return checkedSources(session) ?? scan(spec, session);
}

export async function inputsWith(goal: Goal, { wholeContext }: { wholeContext: boolean }): Promise<BuildInputs> {
  const { before, spec, hashes, session } = goal;
  const build = realBuildOf(spec, session);
  const planned = await plannedSources(goal);
  const sources = wholeContext ? await scan(spec, session, { wholeContext }) : planned;
  const wholeSources = wholeContext ? sources.entries : undefined;
  // Under `ignoreChanges` the plan has the hashes of earlier files, while a build gets today's.
  const bases = Object.entries(hashes.entries).filter(([key]) => key.startsWith(BASE));
  const real = { entries: { ...planned.entries, ...Object.fromEntries(bases) }, steps: planned.steps };
  const declared = platformsOf(planned.lowered[spec.name]?.target ?? build.targets[spec.name]!);
  const isOpen = !declared.length || declared.includes("local");
  return {
    build,
    sources,
    platforms: declared.filter((platform) => platform !== "local"),
    identity: {
      fingerprint: fingerprintFor(spec, real, wholeSources),
      builtPlatform: isOpen ? (before?.image.builtPlatform ?? linuxPlatform()) : undefined,
      modes: sources.modes(),
      emptySecrets: emptySecretsOf(spec, sources, session.run.environment),
      builtSources: same([real.entries, real.steps], [hashes.entries, hashes.steps]) ? undefined : real,
      wholeSources,
    },
  };
}

/** Whether the builder decides the platform: the definition leaves it open, and no earlier build has settled it. */
export function awaitsPlatform({ identity }: BuildInputs, { before }: Goal): boolean {
  return identity.builtPlatform !== undefined && !before?.image.builtPlatform;
}

export function withPlatform(inputs: BuildInputs, builtPlatform: string): BuildInputs {
  return { ...inputs, identity: { ...inputs.identity, builtPlatform } };
}

/** What the state says of an image that was just built. */
export function imageOf(
  found: Inspection,
  { identity, platforms, sources }: BuildInputs,
  { before, spec }: Goal,
): ImageState {
  // Of the platforms that were built, the one that the definition left to the builder.
  const native = Object.keys(found.platformDigests).find((platform) => !platforms.includes(platform));
  const expected = destinationFor(spec).pushed.length ? identity.builtPlatform : undefined;
  return {
    ...identity,
    ...found,
    sketch: sources.sketch(),
    builtPlatform: identity.builtPlatform && (before?.image.builtPlatform ?? native ?? expected),
  };
}

/** Whether the identity says all that went into the image. If not, no other build may be taken for the same. */
export function isIdentified({ fingerprint }: Identity, { entries }: SourceHashes): boolean {
  return fingerprint !== "" && !Object.values(entries).includes(UNKNOWN_BASE);
}
