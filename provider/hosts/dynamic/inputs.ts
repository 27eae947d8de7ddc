// The inputs of the dynamic resource: what the SDK writes and the provider reads.
import {
  ALWAYS_SECRET,
  decodeSpec,
  fromWire,
  hiddenOf,
  shownOf,
  toWire,
  withSecrets,
  type Properties,
  type Spec,
} from "../../spec";
import type { SourceHashes } from "../../lifecycle";
import { hashesIn, type Checked } from "../checked";

/** Pulumi leaves the inputs whose names start with `__` out of its diffs. */
export interface Inputs extends Properties, Checked {
  /** The hidden properties of the Spec, and the extras. */
  __run: Properties;
}

/** Facts about the resource and the run, which the engine gives to a plugin but not to a dynamic provider. */
export interface Extras {
  urn: string;
  /**
   * Only in a preview: where the program will look for the outputs that are known. `check` removes this and
   * `mayLackFiles`, since under a saved plan an update must have the inputs of its preview.
   */
  forecastPath?: string;
  mayLackFiles?: boolean;
  /** Set by `check` when `ignoreChanges` keeps `sources` at an earlier value. */
  sourcesIgnored?: boolean;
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

/** A refresh passes the stored inputs, and an earlier release stored most of `__run` as one JSON text, under `plain`. */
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
  const spec = decodeSpec({ ...inputs, ...hidden }, process.cwd());
  return { inputs, hidden, spec, hashes: hashesIn(inputs, hidden.sourcesIgnored) };
}
