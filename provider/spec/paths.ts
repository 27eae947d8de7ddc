// The paths in a target: which of them belong to the checkout, and which the program itself has typed.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { contains, missingEntitlements } from "../builder";
import {
  FROM_DIRECTORY,
  UNKNOWN,
  mapValues,
  parseLocation,
  withoutUnknowns,
  type Draft,
  type FieldName,
  type Settings,
  type Target,
} from "../target";
import type { Environment } from "../text";

type Change = (path: string, field: FieldName) => string;

/** The same target with each of its local paths changed. */
export function mapPaths(target: Draft, change: Change): Draft {
  const path = (field: FieldName) => (text: string) => (text === UNKNOWN ? text : change(text, field));
  const location = (field: FieldName) => (text: string) => {
    const parsed = parseLocation(text);
    if (parsed.kind === "layout") return text.replace(parsed.path, () => path(field)(parsed.path));
    return parsed.kind === "path" ? path(field)(text) : text;
  };
  const setting =
    (field: FieldName, key: string, applies: (entry: Settings) => boolean = () => true) =>
    (entries: Settings[]) =>
      entries.map((entry) => (entry[key] && applies(entry) ? { ...entry, [key]: path(field)(entry[key]) } : entry));
  const isLocal = ({ type }: Settings): boolean => type === "local";
  const rules: { [Name in FieldName]?: (value: never) => unknown } = {
    context: location("context"),
    contexts: (contexts: Record<string, string>) => mapValues(contexts, location("contexts")),
    dockerfile: location("dockerfile"),
    secret: setting("secret", "src"),
    ssh: (sources: NonNullable<Target["ssh"]>) =>
      sources.map((source) =>
        Array.isArray(source.paths) ? { ...source, paths: source.paths.map(path("ssh")) } : source,
      ),
    output: setting("output", "dest", ({ dest }) => dest !== "-"),
    "cache-from": setting("cache-from", "src", isLocal),
    "cache-to": setting("cache-to", "dest", isLocal),
  };
  const changed = (Object.keys(rules) as FieldName[])
    .filter((field) => target[field] !== undefined && target[field] !== UNKNOWN)
    .map((field) => [field, rules[field]!(target[field] as never)]);
  return { ...target, ...Object.fromEntries(changed) };
}

/** Makes an absolute path into the checkout relative, so that no plan depends on where the checkout is. */
export function portablePath(path: string, field: FieldName, directory: string): string {
  if (!isAbsolute(path) || !isInCheckout(path, directory)) return path;
  const way = relative(directory, path).replaceAll(sep, "/") || ".";
  if (field === "dockerfile") return FROM_DIRECTORY + way;
  return parseLocation(way).kind === "path" ? way : `./${way}`;
}

/** Without a `.git` to go by, two paths belong together unless all that they share is a home or a top-level folder. */
function isInCheckout(path: string, directory: string): boolean {
  let shared = directory;
  while (!contains(shared, path) && dirname(shared) !== shared) shared = dirname(shared);
  if (shared === directory) return true;
  if (!contains(shared, path) || contains(shared, homedir())) return false;
  const isTopLevel = dirname(dirname(shared)) === dirname(shared);
  return !isTopLevel || existsSync(join(shared, ".git"));
}

/** The entitlements for the paths that the program has typed. Whoever writes the program needs no permission. */
export function entitlementsFor(
  targets: Draft[],
  isTyped: (path: string, field: FieldName) => boolean,
  directory: string,
  environment: Environment,
): string[] {
  let isAnyTyped = false;
  const typed = targets.map((target) =>
    mapPaths(target, (path, field) => {
      if (!isTyped(path, field)) return ".";
      isAnyTyped = true;
      return portablePath(path, field, directory);
    }),
  );
  if (!isAnyTyped) return [];
  // A secret with only an id may be a file, but that is no typed path.
  const named = typed
    .map(withoutUnknowns)
    .map((target) => ({ ...target, secret: target.secret?.filter(({ src }) => src) }));
  return missingEntitlements(named, directory, [], environment).filter((word) => word.startsWith("fs."));
}

/** The entitlements to read these folders, for those that lie outside the directory. */
export function entitlementsToRead(folders: string[], directory: string): string[] {
  const outside = folders.filter((folder) => !contains(directory, folder));
  return outside.map((folder) => `fs.read=${portablePath(folder, "context", directory)}`);
}
