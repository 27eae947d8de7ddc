// Compose files as `docker buildx bake` reads them.
import { BakeError, environmentOf, type Environment, type Source } from "../../text";
import type { YamlNode } from "../../text/yaml";
import { UNKNOWN, tryParseBool, type Draft } from "../../target";
import { checkTargets } from "../limits";
import type { ResolveRequest } from "../request";
import {
  argsOf,
  attestsOf,
  bytesOf,
  commonAttributes,
  decodeEntries,
  definitionOf,
  spanOfAttribute,
  textsOf,
  ulimitsOf,
  withoutEmpty,
} from "./attributes";
import { checkConsistency, checkSecrets, isExternal } from "./consistency";
import { readEnvFiles } from "./variables/env-file";
import { hasHole } from "./variables/interpolate";
import { declaredName, loadModel } from "./model";
import { firstOf, isFile, startReading, type ComposeReading, type ComposeReader } from "./reading";
import { entriesOf, switchOf, given, isNull, itemsOf, pairsOf, partialText, quoted, textOf } from "./read-node";
import { contextsOf, withExtension } from "./x-bake";

export function readComposeAsBuildx(sources: Source[], request: ResolveRequest): ComposeReading {
  const reading = startReading("buildx", request);
  const variables = variablesOf(sources, request, reading);
  const load = (sources: Source[]): YamlNode | undefined => loadModel({ sources, folder: ".", variables }, reading);
  // buildx loads each file alone first, so there a null is no override but a fault.
  if (sources.length > 1) for (const source of sources) checkNotEmpty(load([source]));
  const model = load(sources);
  checkNotEmpty(model);

  const targets = new Map<string, Draft>();
  const services = new Map<string, YamlNode>();
  for (const [name, { key, value: service }] of entriesOf(given(model, "services"))) {
    checkConsistency(name, model!);
    const environment = environmentOfService(service, variables, reading);
    if (!given(service, "build")) continue;
    const targetName = name.replaceAll(".", "_");
    if (targets.has(targetName))
      throw new BakeError(`two services would both be the target "${targetName}"; rename one`, key.span);
    checkTargets(targets.size + 1, key.span);
    services.set(targetName, service);
    targets.set(targetName, targetOf(name, model!, environment, reading));
  }
  if (model) checkSecrets(model);
  return {
    sources,
    targets,
    spanOf: (target, attribute) => spanOfAttribute(services.get(target), attribute),
    defaults: [...targets.keys()],
    unpushed: [],
    fromEnvironment: [...reading.fromEnvironment].sort(),
    secretVariables: new Map(),
    warnings: [...reading.warnings],
  };
}

/** `--var` wins over all, but comes too late for the values in `.env` to see it. */
function variablesOf(sources: Source[], request: ResolveRequest, reading: ComposeReader): Environment {
  const hidden = tryParseBool(request.environment("BUILDX_BAKE_DISABLE_VARS_ENV_LOOKUP") ?? "");
  const shell = hidden ? environmentOf({}) : reading.environment;
  const dotEnv = readEnvFiles(isFile(reading, ".env") ? [".env"] : [], shell, reading);
  const variables = firstOf(environmentOf(request.variables ?? {}), shell, (name) => dotEnv.get(name));
  const declared = partialText(declaredName(sources, variables, reading));
  return (name) => (name === "COMPOSE_PROJECT_NAME" ? declared || variables(name) || "bake" : variables(name));
}

function checkNotEmpty(model: YamlNode | undefined): void {
  if (!model || given(model, "services") || given(model, "secrets")) return;
  throw new BakeError(`buildx takes no Compose file without "services" or "secrets"`, model.span);
}

/** What an arg with no value finds: `environment`, then `env_file`, then the project's variables. */
function environmentOfService(service: YamlNode, variables: Environment, reading: ComposeReader): Environment {
  const pairs = pairsOf(given(service, "environment"));
  if ([...pairs.keys()].some(hasHole)) return () => UNKNOWN;
  const own: Environment = (name) => {
    const value = pairs.get(name)?.value;
    return value && !isNull(value) ? partialText(value) : undefined;
  };

  const files = new Map(itemsOf(given(service, "env_file")).map((file) => [textOf(given(file, "path")), file]));
  const present = [...files].filter(([path, file]) => path !== UNKNOWN && isPresent(path, file, reading));
  const values = readEnvFiles(
    present.map(([path]) => path),
    firstOf(variables, own),
    reading,
  );
  const fromFiles: Environment = (name) => (files.has(UNKNOWN) ? UNKNOWN : values.get(name));
  return (name) => (pairs.has(name) ? own(name) : fromFiles(name)) ?? variables(name);
}

function isPresent(path: string, file: YamlNode, reading: ComposeReader): boolean {
  const present = isFile(reading, path);
  const format = given(file, "format");
  if (present && format && !["", ".env", UNKNOWN].includes(textOf(format))) {
    throw new BakeError(`env_file: buildx does not know the format ${quoted(format)}`, format.span);
  }
  if (present || (switchOf(given(file, "required")) ?? true) !== true) return present;
  const written = given(file, "path")!;
  throw new BakeError(
    `env_file: there is no file ${quoted(written)}; create it, or give it "required: false"`,
    written.span,
  );
}

function targetOf(name: string, model: YamlNode, environment: Environment, reading: ComposeReader): Draft {
  const service = given(model, "services", name)!;
  const build = given(service, "build")!;
  const own: Draft = {
    ...commonAttributes(build),
    attest: attestsOf(build, ["sbom", "provenance"]),
    contexts: contextsOf(given(build, "additional_contexts")),
    dockerfile: textOf(given(build, "dockerfile")) || undefined,
    args: argsOf(given(build, "args"), environment),
    tags: textsOf(given(build, "tags")),
    "cache-from": decodeEntries("cache-from", itemsOf(given(build, "cache_from"))),
    "cache-to": decodeEntries("cache-to", itemsOf(given(build, "cache_to"))),
    secret: secretsOf(name, model),
    platforms: textsOf(given(build, "platforms")),
    "shm-size": sizeText(bytesOf(given(build, "shm_size"))),
    ulimits: ulimitsOf(given(build, "ulimits"), () => "0:0"),
  };
  const target = withoutEmpty(withExtension(own, given(build, "x-bake"), reading));
  const image = textOf(given(service, "image"));
  return target.tags || !image ? target : { ...target, tags: [image] };
}

function secretsOf(service: string, model: YamlNode): Draft["secret"] {
  const secrets = [];
  for (const use of itemsOf(given(model, "services", service, "build", "secrets"))) {
    const definition = definitionOf(use, service, model);
    if (!definition) return UNKNOWN;
    if (isExternal(definition) === true) {
      throw new BakeError(
        `service "${service}": a build cannot use an external secret; give it a file or an environment`,
        use.span,
      );
    }
    const [src, env] = [textOf(given(definition, "file")), textOf(given(definition, "environment"))];
    secrets.push({ id: textOf(given(use, "source")), ...(src && { src }), ...(env && { env }) });
  }
  return secrets;
}

/** Four digits and a unit, as Docker prints sizes: so buildx rounds `shm_size`. */
function sizeText(bytes: number | typeof UNKNOWN): string | undefined {
  if (bytes === UNKNOWN) return UNKNOWN;
  if (bytes <= 0) return undefined;
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
  const power = units.findLastIndex((_, power) => bytes >= 1024 ** power);
  const amount = bytes / 1024 ** power;
  // Go rounds an exact half to even, and JavaScript upwards.
  const scale = 10 ** (4 - String(Math.floor(amount)).length);
  const rounded = (amount * scale) % 2 === 0.5 ? Math.floor(amount * scale) / scale : Number(amount.toPrecision(4));
  return `${rounded}${units[power]}`;
}
