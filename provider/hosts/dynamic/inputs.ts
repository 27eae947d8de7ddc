// The inputs of the dynamic resource: what the SDK writes and the provider reads.
import { ALWAYS_SECRET, decodeSpec, hiddenOf, shownOf, withSecrets, type Properties, type Spec } from "../../spec";
import type { SourceHashes } from "../../lifecycle";
import { hashesIn, type Checked } from "../checked";
import { fromWire, toWire } from "../wire";

/** Pulumi leaves the inputs whose names start with `__` out of its diffs. */
export interface Inputs extends Properties, Checked {
  /** Added by `check` when an update will keep the image. A preview has only inputs to offer as outputs. */
  __kept?: Kept;
  /** The hidden properties of the Spec, and the extras. */
  __run: Properties;
}

/** The engine checks one image at a time. With these, the provider can start the registry requests of the next ones. */
export interface Hints {
  /** The pushed tags of each of the next few images. */
  nextTags?: string[][];
}

/** Facts about the resource and the run, which the engine gives to a plugin but not to a dynamic provider. */
export interface Extras extends Hints {
  urn: string;
  /** `check` removes these two and the hints, since under a saved plan an update must have the inputs of its preview. */
  isPreview?: boolean;
  mayLackFiles?: boolean;
  /** Set by `check` when `ignoreChanges` keeps `sources` at an earlier value. */
  sourcesIgnored?: boolean;
}

export interface Kept {
  digest: string;
  platformDigests: Record<string, string>;
  fingerprint?: string;
}

/** Marks a value as a Pulumi secret. */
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

export interface DecodedInputs {
  inputs: Inputs;
  hidden: Properties & Extras;
  spec: Spec;
  hashes?: SourceHashes;
}

export function decodeInputs(wire: Inputs): DecodedInputs {
  const inputs = fromWire(wire);
  const hidden = unpack(inputs.__run);
  // Format 1 stored `volatile` under the name `live`.
  const spec = decodeSpec({ ...inputs, volatile: hidden.live, ...hidden }, process.cwd());
  return { inputs, hidden, spec, hashes: hashesIn(inputs, hidden.sourcesIgnored) };
}
