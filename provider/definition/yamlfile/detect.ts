// Tells a Yamlfile from the other files that can stand in its place, and which frontend it is for. Needs no library.
import { existsSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { dockerfileLocationOf, localPathOf, type Target } from "../../target";
import { BakeError, readSource, type Source } from "../../text";

/** A Yamlfile, with the absolute paths that it is built from. */
export interface FoundYamlfile {
  source: Source;
  /** Absent for `dockerfile-inline`. */
  path?: string;
  context: string;
  directory: string;
}

const UPSTREAM = /^ghcr\.io\/builderhub\/yamlfile(?:[:@]|$)/i;
const NAMED = /^(?!dockerfile)(?:.*\.)?yamlfile(?:\.(?!hcl$)[^.]+)*$/i;

export function looksLikeYamlfile({ name, text }: Source): boolean {
  const keys = topKeysOf(text);
  if (keys.has("targets") && (keys.has("apiVersion") || !keys.has("services"))) return true;
  if (!keys.has("targets") && ["services", "include", "target"].some((key) => keys.has(key))) return false;
  return isNamedYamlfile(name) || (UPSTREAM.test(syntaxOf(text) ?? "") && !isDockerfile(text));
}

export function isDockerfile(text: string): boolean {
  return /^\s*(?:from|arg)\s+[^\s:=]/i.test(firstLineOf(text));
}

/** Reads a target's `dockerfile`, if that is a Yamlfile on this machine. */
export function findYamlfile(target: Target, directory: string): FoundYamlfile | undefined {
  const { context: given = ".", "dockerfile-inline": inline } = target;
  const local = localPathOf(given);
  if (local === undefined) return undefined;
  const context = resolve(directory, local);
  if (inline) {
    const source = { name: "dockerfile-inline", text: inline };
    return looksLikeYamlfile(source) ? { source, context, directory } : undefined;
  }
  const location = dockerfileLocationOf(target);
  if (location.kind !== "path") return undefined;
  const path = resolve(location.fromDirectory ? directory : context, location.path);
  try {
    const source = readSource(path, pathFrom(directory, path));
    return looksLikeYamlfile(source) ? { source, path, context, directory } : undefined;
  } catch (error) {
    // A Dockerfile that is missing, or in an encoding of its own, is for others to judge.
    if (error instanceof BakeError && !(isNamedYamlfile(path) && existsSync(path))) return undefined;
    throw error;
  }
}

/** The frontend image that is to read the file, or nothing for the built-in one. */
export function frontendOf(source: Source, target: Target, chosen?: string): string | undefined {
  const fromArg = target.args?.BUILDKIT_SYNTAX?.trim();
  const named = fromArg || chosen || syntaxOf(source.text);
  return named && UPSTREAM.test(named) ? chosen || undefined : named;
}

/** A relative path with forward slashes, the same on every system. */
export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, "/") || ".";
}

export function isNamedYamlfile(path: string): boolean {
  return NAMED.test(path.split(/[\\/]/).at(-1)!.slice(-255));
}

/** As in BuildKit, directives come first, after a `#!` line at the most. */
function syntaxOf(text: string): string | undefined {
  const lines = text.slice(0, 4096).split("\n");
  for (const line of lines.slice(Number(text.startsWith("#!")))) {
    const [, key, value] = /^#\s*(syntax|escape|check)\s*=\s*(\S.*)/i.exec(line.trim()) ?? [];
    if (!key) return undefined;
    if (key.toLowerCase() === "syntax") return value;
  }
}

/** The first line that is not blank, a comment or one of YAML's markers. */
function firstLineOf(text: string): string {
  return /^(?![ \t]*(?:#|$)|---|%).*/m.exec(text)?.[0] ?? "";
}

/** The keys of a JSON object or of a YAML block map, by their looks. Any other text has none. */
function topKeysOf(text: string): Set<string> {
  const first = firstLineOf(text);
  if (first.trimStart().startsWith("{")) {
    try {
      return new Set(text.includes('"targets"') ? Object.keys(JSON.parse(text)) : []);
    } catch {
      return new Set();
    }
  }
  const indent = /^( {0,99})["']?[\w.<-]+["']? *:(?:\s|$)/.exec(first)?.[1];
  if (indent === undefined) return new Set();
  const keys = text.matchAll(new RegExp(`^${indent}["']?(\\w+)["']? *:`, "gm"));
  return new Set(Array.from(keys, (match) => match[1]!));
}
