// The inputs of the dynamic resource: what the SDK writes and the provider reads.
import { ALWAYS_SECRET, decodeSpec, hiddenOf, shownOf, withSecrets, type Properties, type Spec } from "../../spec";
import type { SourceHashes } from "../../lifecycle";
import { hashesIn, type Checked } from "../checked";
import { fromWire, toWire } from "../wire";

/** Pulumi shows no input that starts with `__`. */
export interface Inputs extends Properties, Checked {
  /** Added by `check` when an update will keep the image. A preview has only inputs to offer as outputs. */
  __kept?: Kept;
  /** The hidden properties of the Spec, and the extras. */
  __run: Properties;
}

/** What lets the provider work ahead of the engine, which names one image at a time. */
export interface Hints {
  /** The pushed tags of each of the next few images. */
  nextTags?: string[][];
}

/** What a dynamic provider is not told by the engine. */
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

/** Makes a secret of a value. */
type Conceal = (value: unknown) => unknown;

export function encodeShown(spec: Spec, conceal: Conceal): Properties {
  return encode(shownOf(spec), spec, conceal);
}

/** The value of `__run`. */
export function encodeHidden(spec: Spec & Extras, conceal: Conceal): Properties {
  return encode(hiddenOf(spec), spec, conceal);
}

function encode(properties: Properties, { secretPaths = [] }: Spec, conceal: Conceal): Properties {
  return toWire(withSecrets(properties, [...ALWAYS_SECRET, ...secretPaths], (value) => conceal(toWire(value))));
}

/** An earlier release stored most of `__run` as one JSON text, under `plain`. */
function unpack({ plain = "{}", ...rest }: Properties & { plain?: string }): Properties & Extras {
  return { ...rest, ...JSON.parse(plain) };
}

export interface Decoded {
  inputs: Inputs;
  hidden: Properties & Extras;
  spec: Spec;
  hashes?: SourceHashes;
}

export function decodeInputs(wire: Inputs): Decoded {
  const inputs = fromWire(wire);
  const hidden = unpack(inputs.__run);
  // Inputs of format 1 call it `live`.
  const spec = decodeSpec({ ...inputs, volatile: hidden.live, ...hidden }, process.cwd());
  return { inputs, hidden, spec, hashes: hashesIn(inputs, hidden.sourcesIgnored) };
}
