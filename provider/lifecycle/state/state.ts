// What is kept for an image, and its stored form. docs/reference/state.md describes that.
import { isDeepStrictEqual as same } from "node:util";
import {
  ALWAYS_SECRET,
  attributesOf,
  decodeSpec,
  destinationFor,
  draftOf,
  hasSecretNames,
  pick,
  referencesOf,
  shownOf,
  touchesSecret,
  type Path,
  type Properties,
  type References,
  type Spec,
} from "../../spec";
import type { Target } from "../../target";
import { BakeError, maskOf, messageOf } from "../../text";
import { derivesFromSecret, type SourceHashes } from "../identity";
import { STATE_VERSION, migrate } from "./migrations";
import * as z from "zod/mini";

const texts = z.array(z.string());
const textsByName = z.record(z.string(), z.string());

const IMAGE = {
  digest: z.string(),
  platformDigests: textsByName,
  /** Empty if nothing sure is known of what went into the image. */
  fingerprint: z.string(),
  /** Where several outputs push: the digest of each pushed name, in order. */
  outputDigests: z.optional(texts),
  /** The platform of the first build, where the definition leaves it to the machine. */
  builtPlatform: z.optional(z.string()),
  /** The sources with every context whole, where a base image has ONBUILD triggers or could not be looked at. */
  wholeSources: z.optional(textsByName),
  /** The files that others could not read when it was built. */
  modes: z.optional(z.string()),
  /** Lets a machine that never saw the old files name the ones that changed. */
  sketch: z.optional(z.string()),
  /** Why the image may not be what the Spec says. */
  stale: z.optional(z.string()),
  /** The image was found under `pullFirst`, or imported. */
  adopted: z.optional(z.boolean()),
  /** Until the first update after an import: the Spec says nothing but the image's name. */
  imported: z.optional(z.boolean()),
};

const DRIFT = {
  /** Set by a refresh: tags that are gone or point elsewhere, by their place among the pushed ones. */
  lostTags: z.optional(z.array(z.number())),
  /** Set by a refresh: a local export is gone. */
  lostExport: z.optional(z.boolean()),
  /** Set by an update that failed: tags that it may have moved. */
  movedTags: z.optional(texts),
};

const HISTORY = {
  /** Steps that mount a secret come from the cache only if they ran under this token. */
  secretEpoch: z.optional(z.string()),
  /** Short hashes of the latest images with their proofs, for a registry that did not store those. */
  proofs: z.optional(texts),
  /** Until the first update of state of format 1: how each path that is now relative was written then. */
  format1Paths: z.optional(textsByName),
};

const Stored = z.object({
  ...IMAGE,
  ...DRIFT,
  ...HISTORY,
  stateVersion: z.literal(STATE_VERSION),
  tags: texts,
  sources: textsByName,
  steps: z.optional(z.record(z.string(), texts)),
  /** The placeholders of the attributes whose properties hold real values. */
  frozen: z.optional(z.record(z.string(), z.unknown())),
});

export type ImageState = z.infer<z.ZodMiniObject<typeof IMAGE>>;
export type Drift = z.infer<z.ZodMiniObject<typeof DRIFT>>;
export type History = z.infer<z.ZodMiniObject<typeof HISTORY>>;

export interface State {
  spec: Spec;
  hashes: SourceHashes;
  /** The target as it was built and pushed, with real values in place of placeholders. */
  used: Target;
  image: ImageState;
  drift: Drift;
  history: History;
}

export function openState(written: Properties, programFolder: string): State {
  const damaged = (where: string): BakeError =>
    new BakeError(`this image's state is damaged (${where}). \`pulumi state delete\` lets it be built anew.`);
  const stored = migrate(written, programFolder);
  const { error } = Stored.safeParse(stored);
  if (error) throw damaged(`wrong values at: ${error.issues.map(({ path }) => path.join(".")).join(", ")}`);
  const { sources, steps, frozen } = stored as z.infer<typeof Stored>;
  const part = <Part>(shape: object): Part => pick(stored, Object.keys(shape)) as Part;
  try {
    const spec = decodeSpec({ ...stored, ...frozen }, programFolder);
    const used = draftOf(stored) as Target;
    return {
      spec,
      hashes: { entries: sources, steps },
      used,
      image: part(IMAGE),
      drift: part(DRIFT),
      history: part(HISTORY),
    };
  } catch (fault) {
    throw damaged(messageOf(fault));
  }
}

export type Outputs = References & Pick<ImageState, "digest" | "platformDigests" | "fingerprint"> & { tags: string[] };

/** What a program sees of an image. */
export function outputsOf({ spec, used, image }: State): Outputs {
  const { digest, platformDigests, fingerprint } = image;
  return {
    ...referencesOf(destinationFor(spec, used), image),
    digest,
    platformDigests,
    fingerprint,
    tags: used.tags ?? [],
  };
}

const when = (condition: boolean, ...names: string[]): Path[] => (condition ? names.map((name) => [name]) : []);

/** The outputs that derive from a secret. */
export function secretOutputsOf(spec: Spec): Path[] {
  return [
    ...when(derivesFromSecret(spec), "fingerprint"),
    ...when(touchesSecret(spec, ["tags"]), "tags"),
    ...when(hasSecretNames(spec), "ref", "refs"),
  ];
}

/** The stored form, which holds the outputs under their own names, and the paths in it that the host must encrypt. */
export function storeState(state: State, programFolder: string): { stored: Properties; secretPaths: Path[] } {
  const { spec, hashes, used, image, drift, history } = state;
  const shown = shownOf({ ...spec, secrets: undefined }, programFolder);
  const real = Object.entries(attributesOf(used)).filter(([name, value]) => !same(value, shown[name]));
  const stored = {
    ...{ ...shown, ...Object.fromEntries(real), ...image, ...drift, ...history, ...outputsOf(state) },
    stateVersion: STATE_VERSION,
    // An attribute that only the real values have has null for its placeholder.
    frozen: real.length ? Object.fromEntries(real.map(([name]) => [name, shown[name] ?? null])) : undefined,
    sources: hashes.entries,
    steps: hashes.steps,
    masks: spec.masks,
    secretPaths: spec.secretPaths,
  };
  const isSecret = (name: string): boolean => touchesSecret(spec, [name]);
  const provesSecret = derivesFromSecret(spec) || isSecret("triggers");
  const secretPaths = [
    ...ALWAYS_SECRET,
    ...(spec.secretPaths ?? []),
    ...real.flatMap(([name]) => (isSecret(name) ? [[name], ["frozen", name]] : [])),
    ...when(derivesFromSecret(spec), "modes", "sketch", "format1Paths"),
    ...when(provesSecret, "proofs"),
    ...when(hasSecretNames(spec), "movedTags"),
    ...secretOutputsOf(spec),
    ...pathsWithSecrets(spec, stored),
  ];
  return { stored, secretPaths };
}

/** Of what comes from the disk, that which a secret shows in, as in a path that a secret arg chose. */
export function pathsWithSecrets({ masks }: Spec, properties: Properties): Path[] {
  if (!masks) return [];
  const mask = maskOf(masks);
  const shows = (text = ""): boolean => mask(text) !== text;
  return ["sources", "steps", "wholeSources"].flatMap((name) =>
    shows(JSON.stringify(properties[name])) ? [[name]] : [],
  );
}
