// One service as a target, by the rules of `docker compose build` and the Compose Build Specification.
import { isAbsolute } from "node:path";
import type { YamlNode } from "../../text/yaml";
import { UNKNOWN, localPathOf, tryParseBool, type Draft, type Settings } from "../../target";
import type { Environment } from "../../text";
import {
  argsOf,
  attestsOf,
  bytesOf,
  commonAttributes,
  decodeEntries,
  definitionOf,
  textsOf,
  ulimitsOf,
  withoutEmpty,
} from "./attributes";
import { serviceIn } from "./consistency";
import { isAddress, rebase } from "./paths";
import { platformsOfService } from "./platforms";
import type { ComposeReader } from "./reading";
import { entriesOf, switchOf, given, itemsOf, recordOf, textOf, whole } from "./read-node";

const CACHE_TYPES = ["registry", "local", "inline", "gha", "s3", "azblob"];

export interface Surroundings {
  model: YamlNode;
  /** The name of each service's target. */
  names: Map<string, string>;
  variables: Environment;
  reading: ComposeReader;
}

export function targetOfService(name: string, { model, names, variables, reading }: Surroundings): Draft {
  const service = given(model, "services", name)!;
  const build = given(service, "build")!;
  warnOfPaths(name, build, reading);
  const privileged = switchOf(given(build, "privileged"));
  const shmSize = bytesOf(given(build, "shm_size"));
  return withoutEmpty({
    ...commonAttributes(build),
    attest: attestsOf(build, ["provenance", "sbom"]),
    context: contextOf(given(build, "context")) || undefined,
    contexts: recordOf(given(build, "additional_contexts"), (node) => {
      const used = serviceIn(node);
      return used === undefined ? contextOf(node) : `target:${names.get(used)}`;
    }),
    dockerfile: rebase(textOf(given(build, "dockerfile")), ".", reading.home) || undefined,
    args: argsOf(given(build, "args"), variables),
    tags: [...textsOf(given(build, "tags")), textOf(given(service, "image")) || defaultImage(name, variables)],
    "cache-from": cachesOf("cache-from", given(build, "cache_from"), reading),
    "cache-to": cachesOf("cache-to", given(build, "cache_to"), reading),
    secret: secretsOf(name, model),
    platforms: platformsOfService(name, service, variables),
    "no-cache-filter": textsOf(given(build, "no_cache_filter")),
    "shm-size": shmSize ? String(shmSize) : undefined,
    ulimits: ulimitsOf(given(build, "ulimits"), (limit) => (Number(limit) > 0 ? limit : "0:0")),
    entitlements: [
      ...textsOf(given(build, "entitlements")),
      ...(privileged ? [privileged === true ? "security.insecure" : UNKNOWN] : []),
    ],
  });
}

/** Compose knows no `target:`: to it, that is a folder with an odd name. */
function contextOf(node: YamlNode | undefined): string {
  const text = textOf(node);
  return isAddress(text) || localPathOf(text) !== undefined ? text : `./${text}`;
}

function defaultImage(service: string, variables: Environment): string {
  const compatible = whole(variables("COMPOSE_COMPATIBILITY") ?? "");
  const separator = compatible === UNKNOWN ? UNKNOWN : tryParseBool(compatible.trim().toLowerCase()) ? "_" : "-";
  return whole(`${variables("COMPOSE_PROJECT_NAME")}${separator}${service}`);
}

function warnOfPaths(service: string, build: YamlNode, reading: ComposeReader): void {
  const extra = Array.from(
    entriesOf(given(build, "additional_contexts")).values(),
    ({ value }) => ["context", value] as const,
  );
  for (const [key, node] of [
    ["context", given(build, "context")],
    ["dockerfile", given(build, "dockerfile")],
    ...extra,
  ] as const) {
    const path = textOf(node);
    if (!node || isAddress(path)) continue;
    if (isAbsolute(path) || path.startsWith("~")) {
      reading.warn(
        `service "${service}": the ${key} is an absolute path, which other machines may not have`,
        node.span,
      );
    } else if (path.includes("\\") && process.platform !== "win32") {
      reading.warn(`service "${service}": only Windows takes "\\" to part folders; "/" works everywhere`, node.span);
    }
  }
}

function cachesOf(
  name: "cache-from" | "cache-to",
  node: YamlNode | undefined,
  reading: ComposeReader,
): Draft["cache-from"] {
  const caches: Settings[] = [];
  for (const item of itemsOf(node)) {
    const decoded = decodeEntries(name, [item])!;
    if (decoded === UNKNOWN) return UNKNOWN;
    if (decoded.every(({ type }) => CACHE_TYPES.includes(type))) decoded.forEach((cache) => caches.push(cache));
    else reading.warn(`this cache is ignored: its type is none of ${CACHE_TYPES.join(", ")}`, item.span);
  }
  return caches;
}

export function secretIdOf(use: YamlNode): string {
  return textOf(given(use, "target")) || (textOf(given(use, "source")) ?? "");
}

/** An external secret has neither a file nor a variable, so the build does not get it. */
function secretsOf(service: string, model: YamlNode): Draft["secret"] {
  const secrets = [];
  for (const use of itemsOf(given(model, "services", service, "build", "secrets"))) {
    const definition = definitionOf(use, service, model);
    const id = secretIdOf(use);
    if (!definition || id === UNKNOWN) return UNKNOWN;
    const [src, env] = [textOf(given(definition, "file")), textOf(given(definition, "environment"))];
    if (src || env) secrets.push(env ? { id, env } : { id, src });
  }
  return secrets;
}
