// One target of a definition as a resource of its own: from its options to its Spec.
import { BakeError } from "../text";
import { declareDefinition, type Declared } from "./definition";
import { TARGET, withSecretsMasked, type DefinitionValues, type Given, type Spec, type TargetValues } from "../spec";
import { validate } from "./validate";

export interface SingleTarget extends Pick<Declared, "warnings" | "notes"> {
  spec: Spec;
  /** What `needs` puts before it, in order. They are only built: to push one is the job of its own resource. */
  needed: Spec[];
}

export function declareTarget(name: string, { values, redacted, secrets }: Given<TargetValues>): SingleTarget {
  const subject = `Target "${name}"`;
  withSecretsMasked(secrets, () => validate(subject, TARGET, values));
  if (!values.target) throw new BakeError(`${subject}: option "target" is missing; it names the target to build`);
  const asBake = ({ target, ...rest }: TargetValues): DefinitionValues => ({ ...rest, targets: [target!] });
  const given = { values: asBake(values), redacted: redacted && asBake(redacted), secrets };
  const { order, specs, selected, group, warnings, notes } = declareDefinition("Bake", name, given);
  if (selected.length !== 1) {
    const found = selected.length ? `the targets ${selected.join(", ")}` : "no target";
    throw new BakeError(`${subject}: "${values.target}" stands for ${found}; name one, or use a Bake`);
  }

  // The Targets of one definition share a limit on their builds.
  const id = JSON.stringify([values.files ?? [], group.concurrency]);
  const all = [...order.keys()].map((target) => ({
    ...specs.get(target)!,
    group: group.concurrency ? { ...group, id, size: 1 } : undefined,
  }));
  const needed = all.slice(0, -1).map((spec) => ({ ...spec, options: { ...spec.options, ...ONLY_BUILT } }));
  return { spec: all.at(-1)!, needed, warnings, notes };
}

const ONLY_BUILT = { push: false, load: false, requireReuse: false, deleteOnDestroy: false, triggers: undefined };
