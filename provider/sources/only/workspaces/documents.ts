// Reads the manifests and settings of a workspace: JSON, JSON5, YAML and TOML. Each parser is loaded on first use.
import { BakeError, messageOf, type Source } from "../../../text";
import { memoized, sourceAt, type Tree } from "./tree";

/** A mapping of a manifest. Its values are not validated, so each reader takes what has the type that it expects. */
export type Table = Record<string, unknown>;

/** Returns an empty table if the file is not there. */
export const documentAt = memoized((tree: Tree, path: string): Table => {
  const source = sourceAt(tree, path);
  if (!source) return {};
  if (path.endsWith(".json")) return tableIn(parseJson(source));
  if (/\.ya?ml$/.test(path)) return tableIn(parseYaml(source));
  return tableIn(path.endsWith(".json5") ? parseYaml(json5AsYaml(source)) : parseToml(source));
});

/** Reads an invalid file as empty, since a glob can match a template or a fixture that the build does not need. */
export function lenientDocumentAt(tree: Tree, path: string): Table {
  try {
    return documentAt(tree, path);
  } catch (error) {
    if (error instanceof BakeError) return {};
    throw error;
  }
}

/** The table under these keys, or an empty one. */
export function tableIn(value: unknown, ...keys: string[]): Table {
  const table = typeof value === "object" && value !== null ? (value as Table) : {};
  return keys.length > 0 ? tableIn(table[keys[0]!], ...keys.slice(1)) : table;
}

/** The strings of a list. */
export function textsIn(list: unknown): string[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === "string") : [];
}

function parseJson(source: Source): unknown {
  try {
    return JSON.parse(source.text);
  } catch (error) {
    // V8 gives either a position or an excerpt, which may span lines.
    const [, cause = "", position] = /^(.*?)(?: in JSON)?(?: at position (\d+).*)?$/s.exec(messageOf(error))!;
    const reason = `the file is not valid JSON: ${cause.replace(/\s+/g, " ")}`;
    if (position === undefined) throw new BakeError(`${source.name}: ${reason}`);
    throw new BakeError(reason, { source, start: Number(position), end: Number(position) + 1 });
  }
}

/** pnpm reads YAML 1.2, which differs from the YAML of Go that Compose files are read with. */
function parseYaml(source: Source): unknown {
  const { parseAllDocuments } = require("yaml") as typeof import("yaml");
  // pnpm takes a lone carriage return for a line break, as the specification does.
  const text = source.text.replace(/\r(?!\n)/g, "\n");
  const [document] = parseAllDocuments(text, { merge: true, prettyErrors: false, logLevel: "error" });
  const [error] = document?.errors ?? [];
  if (error) {
    const [start, end] = error.pos;
    throw new BakeError(`the file is not valid YAML: ${error.message}`, { source, start, end });
  }
  try {
    return document?.toJS();
  } catch (error) {
    throw new BakeError(`${source.name}: the file is not valid YAML: ${messageOf(error)}`);
  }
}

/** JSON5 is YAML too, once it has no comments and a space after each colon. */
function json5AsYaml({ name, text }: Source): Source {
  const tokens = /("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\/\/.*|\/\*[^]*?\*\/|(:)/g;
  return { name, text: text.replace(tokens, (_, quoted?: string, colon?: string) => quoted ?? (colon ? ": " : "")) };
}

function parseToml(source: Source): unknown {
  const { parse, TomlError } = require("smol-toml") as typeof import("smol-toml", {
    with: { "resolution-mode": "import" },
  });
  try {
    return parse(source.text, { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const linesBefore = source.text.split("\n", error.line - 1);
    const start = linesBefore.reduce((offset, line) => offset + line.length + 1, error.column - 1);
    const cause = error.message.split("\n")[0]!.replace("Invalid TOML document: ", "");
    throw new BakeError(`the file is not valid TOML: ${cause}`, { source, start, end: start + 1 });
  }
}
