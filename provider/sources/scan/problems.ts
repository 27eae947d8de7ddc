// Finds what will fail a build: a source that is missing, and a secret that has no value.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { sureFindings, type RequiredSource, type SecretMount, type Traces } from "../../dockerfile";
import { hasUnknown, secretOriginOf, type Target } from "../../target";
import { clip, didYouMean, rooted } from "../../text";
import { isSent, lookUp, resolvePath, type Context, type LocalContext } from "../context";
import type { Locations } from "./open-location";
import type { ScanState } from "./scan-state";

export function missingSources(traces: Traces, locations: Locations): string[] {
  const missing = sureFindings(traces, ({ requiredSources }) =>
    requiredSources.flatMap((source) => {
      const location = locations.get(source.context);
      return location?.kind === "local" && isMissing(location.context, source) ? [{ ...source, ...location }] : [];
    }),
  );
  return missing.map(
    ({ where, reader, path, context }) => `${where}: ${reader} reads ${clip(path, 200)}, ${causeOf(context, path)}`,
  );
}

function isMissing(context: Context, { path, asLink }: Pick<RequiredSource, "path" | "asLink">): boolean {
  const { nodes, links } = resolvePath(context, path);
  return rooted(path) !== "" && !nodes.some((node) => isSent(context, node)) && !(asLink && links.length > 0);
}

function causeOf(context: LocalContext, path: string): string {
  const missing = lookUp(context.root, path);
  if (missing?.isLink) return "which is a link to something that is not in the context.";
  const folder = context.relativePath === "." ? "the context" : `${context.relativePath}/`;
  if (missing) return `which is not in ${folder}${missing.hint || "."}`;
  return context.unnarrowed && !isMissing(context.unnarrowed, { path })
    ? "which `only` leaves out. Add it to the target's list."
    : `which ${context.ignoreText?.name} excludes.`;
}

/** `supplied` are the secrets that the program gives a value. */
export function unsetSecrets(scan: ScanState, traces: Traces, target: Target, supplied: string[]): string[] {
  if (hasUnknown(target.secret)) return [];
  const declared = target.secret ?? [];
  const { environment } = scan.disk;

  function faultOf({ id, required }: SecretMount): string | undefined {
    if (id === undefined || supplied.includes(id)) return undefined;
    const source = declared.findLast((secret) => secret.id === id);
    if (!source) {
      const hint = didYouMean(id, [...supplied, ...declared.flatMap((secret) => secret.id ?? [])]);
      return required ? `is required, but the target has no such secret${hint || "."}` : undefined;
    }
    const { variable, file } = secretOriginOf(source, environment);
    if (variable !== undefined) {
      return environment(variable) === undefined ? `reads ${variable}, which is not set.` : undefined;
    }
    if (existsSync(resolve(scan.directory, file))) return undefined;
    return source.src ? `reads the file ${file}, which does not exist.` : `reads ${id}, which is not set.`;
  }

  const mounts = sureFindings(traces, ({ secrets }) => secrets.filter(faultOf));
  const firsts = new Map(mounts.toReversed().map((mount) => [mount.id, mount]));
  return [...firsts.values()]
    .reverse()
    .map((mount) => `${mount.where}: the secret ${clip(mount.id!)} ${faultOf(mount)}`);
}
