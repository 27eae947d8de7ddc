// Evaluates the attributes of targets and groups, each when it is first needed: one may read another's.
import { evaluate, nullOf, object, string, type Expression, type Scope, type Value } from "../../hcl";
import { BakeError, nearest, type Span } from "../../text";
import type { DeclaredGroup, TargetBlock } from "../definition";
import { DESCRIPTION, FIELDS, LIST, UNKNOWN, about, hasUnknown, type AttributeType, type Draft } from "../../target";
import { folderOf } from "../load/files";
import { entriesIn, createMeter } from "../limits";
import type { WarnAt } from "./declarations";
import { checkBlockReference, type Globals } from "./globals";
import { notKnownInTime, type Instance } from "./matrix";
import { readBack, toPlain } from "./conversions";

type Kind = "target" | "group";

const MAX_HINTS = 10;

const ATTRIBUTE_TYPES: Record<Kind, ReadonlyMap<string, AttributeType>> = {
  target: new Map<string, AttributeType>([
    ["inherits", LIST],
    ...FIELDS.map(({ name, shape }) => [name, shape] as const),
  ]),
  group: new Map<string, AttributeType>([
    ["description", DESCRIPTION],
    ["targets", LIST],
  ]),
};

export interface Evaluated {
  blocks: TargetBlock[];
  groups: Map<string, DeclaredGroup>;
}

interface Result {
  written: Value;
  decoded: unknown;
  entries: number;
}

/** The results of one attribute. The targets of a matrix share one if they agree on the axes that it uses. */
interface Results {
  /** Missing if it is random, and so differs for each target. */
  axes?: string[];
  byCombination: Map<string, Result>;
}

export function evaluateBlocks(instances: Record<Kind, Instance[]>, globals: Globals, warn: WarnAt): Evaluated {
  const results = new Map<Expression, Results>();
  const charge = createMeter();

  function resultsOf(expression: Expression, { positions }: Instance): Results {
    const { references, isRandom } = globals.inspect(expression);
    references.forEach(checkBlockReference);
    const axes = [...new Set(references.map(({ name }) => name))].filter((name) => positions?.has(name));
    const made = { axes: isRandom ? undefined : axes, byCombination: new Map() };
    results.set(expression, made);
    return made;
  }

  function attributeOf(kind: Kind, instance: Instance, name: string, from?: Span): Result | undefined {
    const expression = instance.declaration.attributes.get(name)?.expression;
    const shape = ATTRIBUTE_TYPES[kind].get(name);
    if (!expression || !shape) return undefined;
    const { span } = expression;
    const { axes, byCombination } = results.get(expression) ?? resultsOf(expression, instance);
    const combination = axes?.map((axis) => instance.positions!.get(axis)).join() ?? instance.name;
    let result = byCombination.get(combination);
    if (!result) {
      const written = globals.track(`${kind}.${instance.name}.${name}`, from ?? span, () =>
        evaluate(expression, instance.scope),
      );
      const plain = toPlain(written);
      const decoded = about(name, span, () => {
        if (written.kind === "set" && shape.kind === "entries") throw new BakeError("expected a list, found a set");
        return plain === UNKNOWN ? UNKNOWN : shape.decode(plain, (reason) => warn(`${name}: ${reason}`, span));
      });
      result = { written, decoded, entries: "size" in written ? written.size : entriesIn(plain) };
      byCombination.set(combination, result);
    }
    charge(result.entries, span);
    return result;
  }

  /** A reference sees only the last block of a name, and nothing that it inherits. */
  const lastOf = (kind: Kind): Map<string, Instance> =>
    new Map(instances[kind].map((instance) => [instance.name, instance]));
  const last = { target: lastOf("target"), group: lastOf("group") };

  let hints = 0;
  /** An object that lacks the wanted member, but has the one that the evaluator's error should suggest. */
  function hint(wanted: string, names: Iterable<string>): Value {
    // `try` may hide any number of these errors, and each hint compares all the names.
    const near = hints++ < MAX_HINTS ? nearest(wanted, names) : undefined;
    return object(near === undefined ? [] : [[near, nullOf()]]);
  }

  const lookUp: Scope["variable"] = (root, span, [name = "", attribute]) => {
    const kind = root as Kind;
    const instance = last[kind].get(name);
    if (!instance) return hint(name, last[kind].keys());
    const all = ["name", ...ATTRIBUTE_TYPES[kind].keys()];
    if (attribute !== undefined && !all.includes(attribute)) return object([[name, hint(attribute, all)]]);
    const members = (attribute === undefined ? all : [attribute]).map((key) => {
      if (key === "name") return [key, string(name)] as const;
      const { written, decoded } = attributeOf(kind, instance, key, span) ?? {};
      return [key, readBack({ name: key, shape: ATTRIBUTE_TYPES[kind].get(key)! }, decoded, written)] as const;
    });
    return object([[name, object(members)]]);
  };

  function targetOf(instance: Instance): TargetBlock {
    const written = instance.declaration.attributes;
    const attributes: Record<string, unknown> = {};
    let inherits: string[] = [];
    for (const name of written.keys()) {
      const value = attributeOf("target", instance, name)?.decoded;
      if (value === undefined) continue;
      if (name !== "inherits") attributes[name] = value;
      else inherits = value === UNKNOWN ? [UNKNOWN] : (value as string[]);
    }
    const spanOf = (name: string): Span | undefined => written.get(name)?.expression.span;
    const context = spanOf("context");
    return {
      name: instance.name,
      attributes: attributes as Draft,
      inherits,
      folder: folderOf(instance.declaration.span.source),
      contextFrom:
        context && /^"?target\.([\w-]+)\.context"?$/.exec(context.source.text.slice(context.start, context.end))?.[1],
      span: instance.declaration.span,
      spanOf,
    };
  }

  function groupOf(instance: Instance): [string, DeclaredGroup] {
    const { span } = instance.declaration.attributes.get("targets")!.expression;
    const description = attributeOf("group", instance, "description")?.decoded as string | undefined;
    const members = (attributeOf("group", instance, "targets")?.decoded ?? []) as string[];
    if (hasUnknown(members)) throw notKnownInTime("the members of a group", span);
    return [instance.name, { ...(description && { description }), targets: [...new Set(members)], span }];
  }

  globals.expose(lookUp);
  return { blocks: instances.target.map(targetOf), groups: new Map(instances.group.map(groupOf)) };
}
