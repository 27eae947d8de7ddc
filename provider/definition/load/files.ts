// Which files make up a definition, and what language each is in.
import { existsSync } from "node:fs";
import { delimiter, dirname, resolve, sep } from "node:path";
import { BakeError, checkEncoding, decodeAnyBytes, readBytes, type Source } from "../../text";
import { isRemote, parsePath } from "../../target";
import type { ResolveRequest } from "../request";

export interface DefinitionFile {
  format: "hcl" | "json" | "compose" | "yamlfile";
  source: Source;
}

/** What errors call the file named `-`. */
const STDIN = "<stdin>";

export const LOOKUP = [
  ...["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"],
  ...["docker-bake.json", "docker-bake.hcl", "docker-bake.override.json", "docker-bake.override.hcl"],
];

/** The folder has none of the files that are looked for. */
export class NoDefinition extends BakeError {}

export function readFiles(request: ResolveRequest): DefinitionFile[] {
  const named = request.files?.length ? request.files : namedByEnvironment(request);
  const present = (names: string[]): string[] => names.filter((name) => existsSync(resolve(request.directory, name)));
  const read = (names: string[]): DefinitionFile[] =>
    names.flatMap((name) => readFile(parsePath(name).path, request) ?? []);

  let files = read(named.length > 0 ? named : present(LOOKUP));
  if (files.length === 0 && named.length === 0) files = read(present(["Yamlfile"]));
  if (files.length > 0) return files;
  const empty = named.length > 0 ? named : present([...LOOKUP, "Yamlfile"]);
  if (empty.length > 0) throw new BakeError(`${empty.join(", ")}: the definition is empty`);
  throw new NoDefinition(`no definition in ${request.directory}; looked for ${LOOKUP.join(", ")} and Yamlfile`);
}

/** The folder that a file is in, with forward slashes. Stdin is in none. */
export function folderOf({ name }: Source): string | undefined {
  return name === STDIN ? undefined : dirname(name).replaceAll(sep, "/");
}

export function refuseRemote(location: string): never {
  // An address may hold a token.
  const shown = location.replace(/\/\/[^/]*@/, "//").replace(/\?.*/s, "");
  throw new BakeError(`${shown}: a definition at a URL is not supported; check it out, and use that folder`);
}

function namedByEnvironment({ environment }: ResolveRequest): string[] {
  const names = environment("BUILDX_BAKE_FILE")?.split(environment("BUILDX_BAKE_PATH_SEPARATOR") || delimiter) ?? [];
  return names.map((name) => name.trim()).filter(Boolean);
}

function readFile(name: string, { directory, stdin }: ResolveRequest): DefinitionFile | undefined {
  const path = resolve(directory, name);
  if (isRemote(name) && !existsSync(path)) refuseRemote(name);
  if (name === "-" && !stdin) throw new BakeError('only the command can read a definition from stdin ("-")');
  const source = name === "-" ? decodeAnyBytes(stdin!(), STDIN) : decodeAnyBytes(readBytes(path, name), name);
  if (source.text === "") return undefined;
  const format = formatOf(source);
  // HCL takes any byte in a comment, and its parser refuses the others.
  checkEncoding(source, { strayBytes: format === "hcl" });
  if (format === "hcl") checkLineEnds(source);
  return { format, source };
}

/** To HCL such a file is one line, and so, if it starts with a comment, empty. */
function checkLineEnds(source: Source): void {
  const start = source.text.includes("\n") ? -1 : source.text.trimEnd().indexOf("\r");
  if (start >= 0)
    throw new BakeError("lines end in CR alone; save the file with LF or CRLF", { source, start, end: start + 1 });
}

function formatOf(source: Source): DefinitionFile["format"] {
  if (source.name.endsWith(".hcl")) return "hcl";
  if (source.name.endsWith(".json")) return "json";
  const namedYaml = /\.ya?ml$/i.test(source.name);
  // Telling HCL by its first line spares it the loading of a YAML parser.
  const first = /^[ \t]*([^\s#].*)/m.exec(source.text)?.[1] ?? "";
  if (!namedYaml && /^(?:\/[/*]|[\w-]+\s*=|[\w-]+\s+["\w][^:]*\{)/.test(first)) return "hcl";

  const { looksLikeYamlfile } = require("../yamlfile") as typeof import("../yamlfile");
  if (looksLikeYamlfile(source) || /(?:^|[\\/])Yamlfile$/.test(source.name)) return "yamlfile";
  const { isComposeFile } = require("../compose") as typeof import("../compose");
  if (namedYaml || isComposeFile(source)) return "compose";
  if (/^[{[]/.test(first)) return "json";
  // A broken file gets the error of the language that it resembles.
  return /^(?:---|[\w"'.-]+\s*:)/.test(first) ? "compose" : "hcl";
}
