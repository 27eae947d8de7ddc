// A Compose project as `docker compose build --push` reads it: which services are built, and under which names.
import { BakeError, clip, didYouMean, type Environment } from "../../text";
import type { YamlNode } from "../../text/yaml";
import { checkTargets } from "../limits";
import type { ResolveRequest, ComposeService } from "../request";
import { UNKNOWN, type Draft } from "../../target";
import { spanOfAttribute, textsOf } from "./attributes";
import { checkConsistency, checkSecrets, serviceIn } from "./consistency";
import { discoverProject, setting } from "./discover";
import { loadModel } from "./model";
import { startReading, type ComposeReading, type ComposeReader } from "./reading";
import { secretIdOf, targetOfService } from "./service";
import { dependsOnUnknown, entriesOf, given, itemsOf, textOf, whole } from "./read-node";

export function readComposeProject(request: ResolveRequest): ComposeReading {
  const reading = startReading("compose", request);
  const project = discoverProject(request, reading);
  const model = loadModel(project, reading);
  if (!model) throw new BakeError(`${project.sources[0]!.name}: the Compose file is empty`);
  checkProjectSecrets(model);

  const names = targetNames(selectServices(model, request, project.variables), model);
  checkTargets(names.size, model.span);
  if (!names.size) reading.warn(`${project.sources[0]!.name}: no selected service has a build`);
  const targets = new Map<string, Draft>();
  const unpushed: string[] = [];
  const services = new Map<string, ComposeService>();
  for (const [service, name] of names) {
    targets.set(name, targetOfService(service, { model, names, variables: project.variables, reading }));
    if (!hasImage(service, model, reading)) unpushed.push(name);
    const secrets = itemsOf(given(model, "services", service, "build", "secrets")).map(secretIdOf);
    services.set(name, { name: service, image: textOf(given(model, "services", service, "image")), secrets });
  }

  // Taken first, since a secret that comes from the environment is no stray variable.
  const fromEnvironment = [...reading.fromEnvironment].sort();
  const secretVariables = secretVariablesOf([...targets.values()], project.variables, request);
  return {
    sources: project.sources,
    targets,
    spanOf: (target, attribute) => spanOfAttribute(given(model, "services", services.get(target)!.name), attribute),
    defaults: [...targets.keys()],
    unpushed,
    services,
    fromEnvironment,
    secretVariables,
    warnings: [...reading.warnings],
  };
}

function checkProjectSecrets(model: YamlNode): void {
  checkSecrets(model);
  for (const [name, { key, value }] of entriesOf(given(model, "secrets"))) {
    if (!given(value, "file") || !given(value, "environment")) continue;
    throw new BakeError(`the secret "${name}" has both a file and an environment; remove one`, key.span);
  }
}

/** The services asked for, else those that the profiles allow, and then each that one of them uses as a context. */
function selectServices(model: YamlNode, request: ResolveRequest, variables: Environment): string[] {
  const services = entriesOf(given(model, "services"));
  const asked = request.targets ?? [];
  for (const name of asked) {
    if (!services.has(name))
      throw new BakeError(`no such service: "${clip(name)}"${didYouMean(name, services.keys())}`);
  }
  const isActive = (name: string): boolean =>
    inProfiles(given(model, "services", name, "profiles"), request, variables);
  const selected = new Set(asked.length ? asked : [...services.keys()].filter(isActive));
  // Compose checks the services that are always on, whether or not they are built.
  for (const name of services.keys()) if (!given(model, "services", name, "profiles")) checkConsistency(name, model);
  for (const name of selected) {
    checkConsistency(name, model);
    for (const { value } of entriesOf(given(model, "services", name, "build", "additional_contexts")).values()) {
      selected.add(serviceIn(value) ?? name);
    }
  }
  return [...selected];
}

function inProfiles(node: YamlNode | undefined, request: ResolveRequest, variables: Environment): boolean {
  const own = textsOf(node);
  if (!own.length) return true;
  const asked = request.compose?.profiles ?? [];
  const active = asked.length
    ? asked
    : setting("COMPOSE_PROFILES", variables)
        .split(",")
        .map((name) => name.trim());
  if (active.some((profile) => profile === "*" || own.includes(profile))) return true;
  if (own.includes(UNKNOWN) || active.includes(UNKNOWN)) throw new BakeError(dependsOnUnknown("a profile"), node!.span);
  return false;
}

/** By service, for those with a build. `a.b` is `a_b`, and a name that is taken gains a `_`. */
function targetNames(selected: string[], model: YamlNode): Map<string, string> {
  const names = new Map<string, string>();
  const taken = new Set<string>();
  for (const service of selected.toSorted()) {
    let name = service.replaceAll(".", "_");
    while (taken.has(name)) name += "_";
    taken.add(name);
    if (given(model, "services", service, "build")) names.set(service, name);
  }
  return names;
}

function hasImage(service: string, model: YamlNode, reading: ComposeReader): boolean {
  const { key, value } = entriesOf(given(model, "services")).get(service)!;
  if (textOf(given(value, "image"))) return true;
  reading.warn(`service "${service}" has no image, so it is built but not pushed; add \`image\` to push it`, key.span);
  return false;
}

/** Compose hands a secret's variable to the build from the project's variables, `.env` included, and "" if it is not set. */
function secretVariablesOf(targets: Draft[], variables: Environment, request: ResolveRequest): Map<string, string> {
  const names = targets.flatMap(({ secret = [] }) =>
    secret === UNKNOWN ? [] : secret.flatMap(({ env }) => env ?? []),
  );
  const values = names.filter((name) => name !== UNKNOWN).map((name) => [name, whole(variables(name) ?? "")] as const);
  return new Map(values.filter(([name, value]) => value !== request.environment(name)));
}
