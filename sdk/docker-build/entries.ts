// Caches and outputs, in the text of buildx's flags. docker-build's typed forms add defaults and lose settings.
import type { types } from "@pulumi/docker-build";
import { cut, destinationOf, type Settings, type Target } from "../../provider/target";
import { programPath } from "./paths";

/** Records what cannot be expressed. */
export type Refuse = (name: string, reason: string) => void;

const HOLDS_AN_IMAGE = ["image", "registry", "oci", "docker"];

export function cacheEntries(
  attribute: "cache-from" | "cache-to",
  entries: Settings[],
  directory: string,
  refuse: Refuse,
): { raw: string }[] {
  return entries.map((entry) => {
    const moved = entry.type === "local" ? withPath(withPath(entry, "src", directory), "dest", directory) : entry;
    return { raw: spell(attribute, moved, refuse) };
  });
}

/** `tags`, `push` and `exports`, by the rules that Bake follows. */
export function destinationArgs(
  target: Target,
  options: { directory: string; push?: boolean; load?: boolean },
  refuse: Refuse,
): { tags?: string[]; push: boolean; exports?: types.input.ExportArgs[] } {
  const { withheld, pushed } = destinationOf(target, options);
  // Every exporter gets all the tags, so a bare name would be pushed along with the others.
  const tags = withheld.length && pushed.length ? pushed : target.tags;
  if (tags !== target.tags && options.load) refuse("tags", "a bare name cannot be loaded while other tags are pushed");
  const push = withheld.length && !pushed.length ? false : options.push;
  const { output } = destinationOf({ ...target, tags }, { ...options, push });

  const annotations = annotationSettings(target, refuse);
  const annotated = (output.length || !annotations.length ? output : [{ type: "image" }]).map((entry) =>
    HOLDS_AN_IMAGE.includes(entry.type) ? { ...entry, ...Object.fromEntries(annotations) } : entry,
  );
  const exports = annotated.filter((entry) => !isPlainPush(entry)).map((entry) => exportOf(entry, options, refuse));
  return { tags, push: annotated.some(isPlainPush), exports: exports.length ? exports : undefined };
}

function isPlainPush({ type, push = String(type === "registry"), ...rest }: Settings): boolean {
  return (type === "image" || type === "registry") && push === "true" && !Object.keys(rest).length;
}

function exportOf(entry: Settings, { directory }: { directory: string }, refuse: Refuse): types.input.ExportArgs {
  const moved = withPath(entry, "dest", directory);
  const { type, dest, ...rest } = moved;
  // Only in these forms does docker-build notice that the files are gone.
  const isPlain = dest && !/[,"]|type=/.test(dest) && !Object.keys(rest).length;
  if (isPlain && type === "local") return { local: { dest } };
  if (isPlain && type === "tar") return { tar: { dest } };
  return { raw: spell("output", moved, refuse) };
}

/** `index,manifest[linux/arm64]:KEY=VALUE` is one setting of the exporter for each level. */
function annotationSettings({ annotations = [], platforms = [] }: Target, refuse: Refuse): [string, string][] {
  const hasIndex = platforms.flatMap((each) => each.split(",")).length > 1;
  return annotations.flatMap((annotation) => {
    const [name, value = ""] = cut(annotation, "=");
    const [before, after] = cut(name, ":");
    const [levels, key] = after === undefined ? [[""], before] : [before.split(","), after];
    return levels.flatMap((level): [string, string][] => {
      if (key !== key.toLowerCase()) refuse("annotations", `the key "${key}" would be put in lower case`);
      else if (level.startsWith("index") && !hasIndex)
        refuse("annotations", `"${key}" is for the index, and an image of one platform gets none`);
      else return [[`annotation${level && `-${level}`}.${key}`, value]];
      return [];
    });
  });
}

function withPath(entry: Settings, key: "src" | "dest", directory: string): Settings {
  const path = entry[key];
  return path && path !== "-" ? { ...entry, [key]: programPath(directory, path) } : entry;
}

function spell(attribute: string, { type, ...settings }: Settings, refuse: Refuse): string {
  const fields = Object.entries(settings).flatMap(([key, value]) => {
    const field = `${key}=${value}`;
    if (!field.includes("type=")) return [/[,"\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field];
    refuse(attribute, `the setting "${key}" holds "type=", which would be taken for a second type`);
    return [];
  });
  return [`type=${type}`, ...fields].join(",");
}
