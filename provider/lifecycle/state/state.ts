// What is kept for an image, and its stored form. docs/internals/state.md describes that.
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
import { coversSecret, derivesFromSecret } from "../identity";
import { fromFormat2 } from "./format-2";
import { migrate } from "./migrations";
import { historyOf } from "./pushed-images";
import { DRIFT, HISTORY, IMAGE, STATE_VERSION, Stored, type ImageState, type State } from "./schema";
import type * as z from "zod/mini";

export function openState(written: Properties, programFolder: string): State {
  const damaged = (where: string): BakeError =>
    new BakeError(`this image's state is damaged (${where}). \`pulumi state delete\` lets it be built anew.`);
  const stored = migrate(written, programFolder);
  const { error } = Stored.safeParse(stored);
  if (error) throw damaged(`wrong values at: ${error.issues.map(({ path }) => path.join(".")).join(", ")}`);
  const { sources, steps, frozen, stateVersion } = stored as z.infer<typeof Stored>;
  const part = <Part>(shape: object): Part => pick(stored, Object.keys(shape)) as Part;
  try {
    const spec = decodeSpec({ ...stored, ...frozen }, programFolder);
    const used = draftOf(stored) as Target;
    const state: State = {
      spec,
      hashes: { entries: sources, steps },
      used,
      image: part(IMAGE),
      drift: part(DRIFT),
      history: part(HISTORY),
    };
    // A history that cannot be read is damage too, and better found now than in the middle of an update.
    historyOf(state.history);
    return stateVersion === 2 ? fromFormat2(state) : state;
  } catch (fault) {
    throw damaged(messageOf(fault));
  }
}

export type Outputs = References & Pick<ImageState, "digest" | "platformDigests" | "fingerprint"> & { tags: string[] };

/** What a program sees of an image. */
export function outputsOf({ spec, used, image }: Pick<State, "spec" | "used" | "image">): Outputs {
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
  const secretPaths = [
    ...ALWAYS_SECRET,
    ...(spec.secretPaths ?? []),
    ...real.flatMap(([name]) => (isSecret(name) ? [[name], ["frozen", name]] : [])),
    ...when(derivesFromSecret(spec), "modes", "sketch", "format1Paths"),
    ...when(coversSecret(spec), "proofs", "fingerprintTag", "format2Tag"),
    ...when(hasSecretNames(spec), "movedTags", "cacheRef"),
    ...when(
      coversSecret(spec) || hasSecretNames(spec) || historyOf(history).some(({ isSecret }) => isSecret),
      "pushedImages",
    ),
    ["secretsHash"],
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
  return ["sources", "steps", "wholeSources", "builtSources"].flatMap((name) =>
    shows(JSON.stringify(properties[name])) ? [[name]] : [],
  );
}
