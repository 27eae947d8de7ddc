// Bake's own files, in HCL or JSON. The order of the stages is buildx's, and decides what an expression can see.
import { withBudget } from "../../hcl";
import { BakeError, annotate, type Environment } from "../../text";
import type { DefinitionPart, Variable } from "../definition";
import type { DefinitionFile } from "../load/files";
import { checkTargets } from "../limits";
import type { ResolveRequest } from "../request";
import { evaluateBlocks, type Evaluated } from "./blocks";
import { MAX_WARNINGS, collect, type LabelledBlock, type Declarations, type WarnAt } from "./declarations";
import { createGlobals, type Globals } from "./globals";
import { checkName, expand, type Instance } from "./matrix";
import { describeVariables, descriptionOf, validate } from "./variables";

export interface BakeReading extends DefinitionPart {
  /** The targets that each matrix made, by its label. */
  matrices: Map<string, string[]>;
  usesClock: boolean;
  variableNames: string[];
  variables(): Variable[];
}

/** `environment` is what may override a variable. */
export function readBake(
  files: DefinitionFile[],
  request: ResolveRequest,
  environment: Environment | undefined,
): BakeReading {
  const warnings = new Map<string, string>();
  const warn: WarnAt = (reason, span) => {
    const key = `${span.source.name}:${span.start}:${reason}`;
    if (warnings.size < MAX_WARNINGS && !warnings.has(key)) warnings.set(key, annotate(reason, span));
  };
  return withBudget(() => {
    const declared = collect(files, warn);
    const globals = createGlobals(declared, request, environment, warn);
    try {
      return {
        ...evaluateAll(declared, globals, warn),
        usesClock: globals.usesClock(),
        variableNames: [...declared.variables.keys()],
        variables: () => describeVariables(declared, globals.scope),
        fromEnvironment: globals.fromEnvironment,
        warnings: [...warnings.values()],
      };
    } catch (error) {
      throw globals.explain(error);
    }
  });
}

function evaluateAll(
  declared: Declarations,
  globals: Globals,
  warn: WarnAt,
): Evaluated & Pick<BakeReading, "matrices"> {
  const { scope } = globals;
  for (const [name, variable] of declared.variables) {
    descriptionOf(variable);
    scope.variable(name, variable.span, []);
  }
  for (const variable of declared.variables.values()) validate(variable, globals.soFar);
  for (const [name, { span }] of declared.functions) scope.function(name, span);

  const target: Instance[] = [];
  for (const declaration of declared.targets)
    checkTargets(target.push(...expand(declaration, globals)), declaration.span);
  const group = declared.groups.map((declaration) => ({ name: nameOfGroup(declaration), declaration, scope }));
  const evaluated = evaluateBlocks({ target, group }, globals, warn);
  for (const [name, { span }] of declared.globals) scope.variable(name, span, []);
  return { ...evaluated, matrices: matricesOf(target) };
}

function nameOfGroup({ label, span, attributes }: LabelledBlock): string {
  const stray = attributes.get("matrix") ?? attributes.get("name");
  if (stray) throw new BakeError(`a group cannot have a ${stray.name}`, stray.span);
  if (!attributes.has("targets")) throw new BakeError(`group "${label}" needs targets`, span);
  checkName(label, span);
  return label;
}

function matricesOf(instances: Instance[]): Map<string, string[]> {
  const byLabel = new Map<string, Set<string>>();
  for (const {
    name,
    declaration: { label },
  } of instances)
    byLabel.set(label, (byLabel.get(label) ?? new Set<string>()).add(name));
  return new Map(
    [...byLabel]
      .filter(([label, names]) => names.size > 1 || !names.has(label))
      .map(([label, names]) => [label, [...names]]),
  );
}
