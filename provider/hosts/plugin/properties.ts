// An image's inputs once they are checked, and its outputs. Both have the layout that the dynamic provider stores.
import {
  ALWAYS_SECRET,
  asSecret,
  covers,
  decodeSpec,
  fromWire,
  hiddenOf,
  shownOf,
  toWire,
  withSecrets,
  type Properties,
  type Spec,
} from "../../spec";
import { openState, pathsWithSecrets, storeState, type SourceHashes, type State } from "../../lifecycle";
import { UNKNOWN } from "../../target";
import { BakeError } from "../../text";
import { hashesIn, type Checked } from "../checked";
import { reveal, secretPathsIn, secretTextsIn } from "./values";

/** What a program sees of an image. */
export const OUTPUTS = ["ref", "refs", "digest", "platformDigests", "fingerprint", "tags"] as const;

export interface PluginInputs extends Properties, Checked {
  /** The hidden properties of the Spec. Pulumi shows no input that starts with `__`. */
  __spec?: (Properties & Extras) | typeof UNKNOWN;
}

interface Extras {
  /** From a component to `Check`, which removes it: a saved plan holds the update to the inputs of the preview. */
  mayLackFiles?: boolean;
  /** `ignoreChanges` holds `sources` at an earlier value. */
  sourcesIgnored?: boolean;
}

export function encodeInputs(spec: Spec, found: Checked = {}, extras: Extras = {}): PluginInputs {
  const paths = [...ALWAYS_SECRET, ...(spec.secretPaths ?? []), ...pathsWithSecrets(spec, found)];
  return toWire({
    ...withSecrets({ ...shownOf(spec, process.cwd()), ...found }, paths, asSecret),
    __spec: { ...withSecrets(hiddenOf(spec), ALWAYS_SECRET, asSecret), ...extras },
  });
}

/** Whether the inputs hold a Spec. They do not after an import, nor while an option that it rests on is unknown. */
export function hasSpec({ __spec, name, directory }: PluginInputs): boolean {
  return __spec !== undefined && ![__spec, name, directory].includes(UNKNOWN);
}

/** A component's image on its way to `Check`. Before 3.235, Python's SDK drops a key that starts with `__` in a transform. */
export function forTransforms({ __spec, ...shown }: PluginInputs): Properties {
  return { ...shown, _spec: __spec };
}

/** A `__spec` that is already there was put back by `ignoreChanges`, and wins. */
export function afterTransforms({ _spec, ...rest }: Properties): PluginInputs {
  return _spec === undefined ? rest : { __spec: _spec as PluginInputs["__spec"], ...rest };
}

/** Only a Spec has `name`. With its hidden half gone, the image would be planned as unchanged for ever. */
export function refuseStrippedSpec(inputs: PluginInputs, culprit: string): void {
  if (inputs.__spec !== undefined || !("name" in inputs && "directory" in inputs)) return;
  throw new BakeError(`the image has lost the inputs that pulumi-bake keeps to itself. ${culprit}`);
}

export function decodeInputs(wire: PluginInputs): { spec: Spec; hashes?: SourceHashes } & Extras {
  const { sources, steps, __spec, ...shown } = fromWire(reveal(wire));
  const { mayLackFiles, sourcesIgnored, ...hidden } = __spec as Properties & Extras;
  return {
    spec: decodeSpec({ ...shown, ...hidden }, process.cwd()),
    hashes: hashesIn({ sources, steps }, sourcesIgnored),
    mayLackFiles,
  };
}

/** On its way to `Check`, `ignoreChanges` or a transform may have put a secret where the Spec had none. */
export function uncheckedSpecOf(inputs: PluginInputs): { spec: Spec; mayLackFiles?: boolean } {
  const { spec, mayLackFiles } = decodeInputs(inputs);
  return { spec: withSecretsOf(inputs, spec), mayLackFiles };
}

function withSecretsOf({ sources, steps, variables, __spec, ...shown }: PluginInputs, spec: Spec): Spec {
  const known = [...ALWAYS_SECRET, ...(spec.secretPaths ?? [])];
  const added = secretPathsIn(fromWire(shown)).filter((path) => !known.some((other) => covers(other, path)));
  if (!added.length) return spec;
  const masks = [...new Set([...(spec.masks ?? []), ...secretTextsIn(added.map(([name]) => shown[name!]))])];
  return { ...spec, secretPaths: [...(spec.secretPaths ?? []), ...added], masks };
}

export function decodeState(outputs: Properties): State {
  return openState(fromWire(reveal(outputs)), process.cwd());
}

/** The logins stay out: refresh and delete take them from the inputs, which every `up` renews. */
export function encodeState(state: State): Properties {
  const { stored, secretPaths } = storeState(
    { ...state, spec: { ...state.spec, registries: undefined } },
    process.cwd(),
  );
  return toWire(withSecrets({ ...stored, ref: stored.ref ?? "" }, secretPaths, asSecret));
}
