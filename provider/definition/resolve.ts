// The whole way from a request to targets: load, select, inherit and override, link, finish.
import { BakeError, clip, didYouMean } from "../text";
import { originOf } from "./definition";
import { refuseRemote } from "./load/files";
import { inheritance } from "./targets/inherit";
import { placeOf } from "./targets/place";
import { withLinks } from "./targets/link";
import {
  UNKNOWN,
  finish,
  fromKeys,
  isRemote,
  reachedFrom,
  type Blame,
  type Build,
  type Draft,
  type Target,
} from "../target";
import { loadDefinition, variableEnvironment } from "./load";
import { parseOverrides } from "./overrides/parse";
import type { ResolveRequest, Resolution } from "./request";
import { select } from "./targets/select";

const EPOCH = "SOURCE_DATE_EPOCH";

/** It reads the definition's files and nothing else on the disk. */
export function resolveDefinition(request: ResolveRequest): Resolution {
  for (const name of request.targets ?? []) if (isRemote(name)) refuseRemote(name);
  const definition = loadDefinition(request);
  // The Compose reading has made its selection already.
  const selection = select(definition, request.targets?.length && !request.compose ? request.targets : ["default"]);
  const overrides = parseOverrides(request, new Set(definition.targets.keys()), variableEnvironment(request));
  const fromEnvironment = new Set([...definition.fromEnvironment, ...overrides.fromEnvironment]);

  const blame =
    (name: string): Blame =>
    (field, value, reason) =>
      new BakeError(`target "${name}": ${field}: ${reason}`, originOf(definition, name, field, value));

  const epoch = request.environment(EPOCH);
  function withEpoch(target: Draft): Draft {
    const { args = {} } = target;
    if (!epoch || args === UNKNOWN || Object.hasOwn(args, EPOCH)) return target;
    fromEnvironment.add(EPOCH);
    return { ...target, args: { ...args, [EPOCH]: epoch } };
  }

  const inherited = inheritance(definition, overrides);
  const targets = withLinks(definition, overrides, selection.targets, inherited);
  const imageless = new Set(definition.unpushed);
  const mayPush = (name: string): unknown => !imageless.has(name) && inherited(name).mayPush;
  return {
    group: Object.fromEntries(selection.groups),
    target: fromKeys([...targets.keys()], (name) => finish(withEpoch(targets.get(name)!), blame(name))),
    selected: selection.targets,
    unpushed: selection.targets.filter((name) => mayPush(name) === false),
    usesClock: definition.usesClock,
    projectFolders: definition.projectFolders,
    placeOf: (target, field, key) => placeOf(definition, overrides, { target, field, key }),
    fromEnvironment: [...fromEnvironment].sort(),
    services: definition.services,
    secretVariables: definition.secretVariables,
    warnings: [...new Set(definition.warnings)],
  };
}

/** One target with those that it links. Unknown values stay, so look for them first if the request had any. */
export function buildOf({ target }: Resolution, directory: string, name: string): Build {
  if (!Object.hasOwn(target, name))
    throw new BakeError(`unknown target "${clip(name)}"${didYouMean(name, Object.keys(target))}`);
  return { directory, name, targets: Object.fromEntries(reachedFrom(name, target)) as Record<string, Target> };
}
