// A target's outputs and caches as BuildKit's exporters and importers, exactly as buildx writes them.
import { createWriteStream, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { cut, isTrue, normalizePlatform, platformsOf, type Settings, type Target } from "../../../target";
import { BakeError, clip, messageOf } from "../../../text";
import { findEngine, hasContainerdStore, loadImage, type BuilderConnection, type Daemon } from "../connect";
import { callOf, refuseOnClassicStore, wantsAttestations } from "./options";
import type { OwnStep } from "./status";

/** An exporter or a cache. */
export interface ExportEntry {
  type: string;
  attributes: Map<string, string>;
  /** Takes the archive that the exporter sends us. */
  receive?(archive: AsyncIterable<Buffer>): Promise<void>;
}

export interface ExportSetting {
  connection: BuilderConnection;
  directory: string;
  variables: NodeJS.ProcessEnv;
  signal: AbortSignal;
  step: OwnStep;
}

export async function exportersOf(target: Target, setting: ExportSetting): Promise<ExportEntry[]> {
  const { connection, variables } = setting;
  const loads = connection.endpoint.loadsByDefault && !callOf(target) && !isTrue(variables.BUILDX_NO_DEFAULT_LOAD);
  const byDefault = loads ? [{ type: connection.daemon.driver === "docker" ? "image" : "docker" }] : [];
  const outputs = target.output?.length ? target.output : byDefault;
  const annotations = target.output?.length ? annotationsOf(target) : [];
  const exporters = await Promise.all(
    outputs
      .filter(({ type }) => type !== "cacheonly")
      .map((output) => exporterOf(target, output, annotations, setting)),
  );
  // The builder reports the digest of the last exporter, which must be the image that a registry gets.
  const rankOf = (exporter: ExportEntry): number => Number(isImageExporter(exporter)) + Number(isPushing(exporter));
  return exporters.sort((a, b) => rankOf(a) - rankOf(b));
}

const isImageExporter = ({ type }: ExportEntry): boolean => type === "image" || type === "moby";
export const isPushing = (exporter: ExportEntry): boolean =>
  isImageExporter(exporter) && isTrue(exporter.attributes.get("push"));

async function exporterOf(
  target: Target,
  { type: written, dest, ...settings }: Settings,
  annotations: [string, string][],
  setting: ExportSetting,
): Promise<ExportEntry> {
  const { daemon } = setting.connection;
  const own = written === "registry" ? { unpack: "false", ...settings, push: "true" } : settings;
  const attributes = new Map<string, string>([...Object.entries(own), ...annotations]);
  const type = written === "registry" ? "image" : written;
  if (["image", "oci", "docker"].includes(type)) {
    if (target.tags?.length) attributes.set("name", target.tags.join(","));
    if (
      type !== "docker" &&
      isTrue(setting.variables.BUILDX_NO_DEFAULT_OCI_ARTIFACT) &&
      !attributes.has("oci-artifact")
    )
      attributes.set("oci-artifact", "false");
  }
  const pushes = isPushing({ type, attributes });
  if (pushes && !attributes.get("name")) throw new BakeError("tag is needed when pushing to registry");

  if (type === "image" || (type === "docker" && !dest && daemon.driver === "docker")) {
    return daemon.driver === "docker" ? intoOwnEngine(attributes, pushes, daemon) : { type, attributes };
  }
  if (type === "docker" && !dest) return intoDocker(target, attributes, setting);
  if (type === "oci" || type === "docker")
    refuseOnClassicStore(daemon, `${type === "oci" ? "OCI" : "Docker"} exporter`);
  if (type === "docker") refuseIndex(target);
  const path = resolve(setting.directory, dest ?? "");
  async function receive(archive: AsyncIterable<Buffer>): Promise<void> {
    mkdirSync(dirname(path), { recursive: true });
    await pipeline(archive, createWriteStream(path));
  }
  return { type, attributes, receive: dest ? receive : undefined };
}

function intoOwnEngine(attributes: Map<string, string>, pushes: boolean, { containerdStore }: Daemon): ExportEntry {
  if (pushes && isTrue(attributes.get("push-by-digest")))
    throw new BakeError("push-by-digest is not implemented for the docker driver; create a builder with another one");
  if (containerdStore) attributes.set("prefer-image-digest", "true");
  else if ([...attributes.keys()].some((key) => key.startsWith("annotation-index")))
    throw new BakeError("index annotations not supported for single platform export");
  return { type: "moby", attributes };
}

/** Loads the image into a Docker engine. Its containerd store takes an OCI archive, which may hold an index. */
async function intoDocker(
  target: Target,
  attributes: Map<string, string>,
  setting: ExportSetting,
): Promise<ExportEntry> {
  const { variables, signal, step } = setting;
  const found = findEngine(variables, attributes.get("context") || undefined);
  if (!found) throw new BakeError(`there is no Docker context "${clip(attributes.get("context") ?? "")}" to load into`);
  const engine = { dialing: found.dialing, variables, signal };
  const takesOci = await hasContainerdStore(engine).catch((error: unknown) => {
    throw new BakeError(`cannot load the image, as Docker is not running: ${messageOf(error)}`);
  });
  if (takesOci) attributes.set("prefer-image-digest", "true");
  else refuseIndex(target);
  const receive = (archive: AsyncIterable<Buffer>) => step("importing to docker", () => loadImage(engine, archive));
  return { type: takesOci ? "oci" : "docker", attributes, receive };
}

function refuseIndex(target: Target): void {
  if (platformsOf(target).length > 1 || wantsAttestations(target))
    throw new BakeError("docker exporter does not currently support exporting manifest lists");
}

/** From `[LEVEL[PLATFORM],…:]KEY=VALUE`. */
function annotationsOf({ annotations = [] }: Target): [string, string][] {
  return annotations.filter(Boolean).flatMap((annotation): [string, string][] => {
    const [name, value = ""] = cut(annotation, "=");
    const [levels, key] = cut(name, ":");
    if (key === undefined) return [[`annotation.${name}`, value]];
    return levels.split(",").map((written) => {
      const [level = "", platform] = written.split(/[[\]]/);
      const only = platform && level.startsWith("manifest") ? `[${normalizePlatform(platform)}]` : "";
      return [`annotation-${level}${only}.${key}`, value];
    });
  });
}

export function cachesOf(
  target: Target,
  daemon: Daemon,
  variables: NodeJS.ProcessEnv,
): Record<"imports" | "exports", ExportEntry[]> {
  const entriesOf = (caches: Settings[] = []): ExportEntry[] =>
    caches
      .flatMap((cache) => (cache.type === "gha" ? withGitHubToken(cache, variables) : [cache]))
      .map(({ type, ...settings }) => ({ type, attributes: new Map(Object.entries(settings)) }));
  const inline = isTrue(target.args?.BUILDKIT_INLINE_CACHE) ? [{ type: "inline" }] : [];
  const [imports, exports] = [entriesOf(target["cache-from"]), entriesOf([...(target["cache-to"] ?? []), ...inline])];
  if (exports.some(({ type }) => type !== "inline")) refuseOnClassicStore(daemon, "Cache export");
  if ([...imports, ...exports].some(({ type, attributes }) => type === "registry" && !attributes.get("ref")))
    throw new BakeError("a cache of type registry needs a ref");
  return { imports, exports };
}

/** Outside GitHub Actions there is no token, and the cache is left out. */
function withGitHubToken(cache: Settings, variables: NodeJS.ProcessEnv): Settings[] {
  const { ACTIONS_CACHE_SERVICE_V2, ACTIONS_RUNTIME_TOKEN, ACTIONS_RESULTS_URL, ACTIONS_CACHE_URL } = variables;
  const isSecondVersion = cache.version === undefined ? isTrue(ACTIONS_CACHE_SERVICE_V2) : cache.version === "2";
  const defaults = Object.entries({
    token: ACTIONS_RUNTIME_TOKEN,
    url: ACTIONS_CACHE_URL ?? ACTIONS_RESULTS_URL,
    url_v2: isSecondVersion ? ACTIONS_RESULTS_URL : undefined,
  });
  const whole = { ...Object.fromEntries(defaults.filter(([, value]) => value !== undefined)), ...cache } as Settings;
  return whole.token && (whole.url || whole.url_v2) ? [whole] : [];
}
