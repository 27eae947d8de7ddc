// The inputs of the dynamic resource: what the SDK writes and the provider reads.
import { ALWAYS_SECRET, decodeSpec, propertiesOf, withSecrets, type Properties } from "../../declare/properties";
import type { Spec } from "../../declare/spec";
import type { SourceHashes } from "../../lifecycle";
import { hashesIn, type Checked } from "../checked";
import { fromWire, toWire } from "../wire";

/** Pulumi shows no input that starts with `__`. */
export interface Inputs extends Properties, Checked {
  /** Added by `check` when an update will keep the image. A preview has only inputs to offer as outputs. */
  __kept?: Kept;
  /** The hidden properties of the Spec, and what a dynamic provider is not told by the engine. */
  __run: Properties & Extras;
}

/** What lets the provider work ahead of the engine, which names one image at a time. */
export interface Hints {
  /** The file that gets the outlines of the definition's images. */
  outlines?: string;
  /** The pushed tags of each of the next few images. It is JSON, since Pulumi takes long over each value of a list. */
  nextTags?: string;
}

export interface Extras extends Hints {
  urn: string;
  /** `check` removes these two and the hints, since a saved plan holds the update to the inputs of the preview. */
  isPreview?: boolean;
  mayLackFiles?: boolean;
  /** `ignoreChanges` holds `sources` at an earlier value. `check` adds it. */
  sourcesIgnored?: boolean;
}

export interface Kept {
  digest: string;
  platformDigests: Record<string, string>;
  fingerprint?: string;
}

/** @param conceal Makes a secret of a value. */
export function encodeSpec(spec: Spec, part: "shown" | "hidden", conceal: (value: unknown) => unknown): Properties {
  const paths = [...ALWAYS_SECRET, ...(spec.secretPaths ?? [])];
  return toWire(withSecrets(propertiesOf(spec)[part], paths, (value) => conceal(toWire(value))));
}

export function decodeInputs(wire: Inputs): { inputs: Inputs; spec: Spec; hashes?: SourceHashes } {
  const inputs = fromWire(wire);
  const { __run } = inputs;
  // Inputs of format 1 call it `live`.
  const spec = decodeSpec({ ...inputs, volatile: __run.live, ...__run }, process.cwd());
  return { inputs, spec, hashes: hashesIn(inputs, __run.sourcesIgnored) };
}
