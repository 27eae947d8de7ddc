// Paths as we print them: from the working folder, with forward slashes.
import path from "node:path";
import { BakeError } from "../../text";
import type { YamlNode } from "../../text/yaml";
import { hasHole } from "./variables/interpolate";
import { isFile, type ComposeReader } from "./reading";
import { knownText, partialText, quoted, scalar } from "./read-node";

export interface Base {
  /** What the relative paths of a file start at. */
  folder: string;
  reading: ComposeReader;
}

/** Compose has a rule of its own for this, which is wider than buildx's. */
export function isAddress(text: string): boolean {
  return text.includes("://") || text.startsWith("github.com/") || text.startsWith("git@");
}

/** An absolute path stays as it is written. `flavour` is the machine's kind of paths. */
export function rebase(text: string, folder: string, home: string, flavour: typeof path.posix = path): string {
  if (text === "" || hasHole(text) || flavour.isAbsolute(text)) return text;
  const joined = text.startsWith("~") ? flavour.join(home, text.slice(1)) : flavour.join(folder, text);
  return joined.replaceAll(flavour.sep, "/").replace(/(?<=[^:])\/$/, "");
}

/** A scalar that holds a path, rebased. Anything else stays. */
export function rebased(node: YamlNode, { folder, reading }: Base): YamlNode {
  if (node.kind !== "scalar" || node.type !== "string") return node;
  const joined = rebase(partialText(node), folder, reading.home);
  // One that leaves the working folder may come back into it.
  return scalar(joined.startsWith("../") && !hasHole(joined) ? nameOf(joined, reading) : joined, node.span, node.text);
}

/** Like `rebased`, for a build context, which may also be an address or a service. */
export function rebasedContext(node: YamlNode, base: Base): YamlNode {
  const text = partialText(node);
  return isAddress(text) || text.startsWith("service:") ? node : rebased(node, base);
}

/** The name that a file or a folder goes by. Compose has no use for how it was reached; buildx keeps that. */
export function nameOf(file: string, { tool, directory }: ComposeReader): string {
  if (tool === "buildx") return file;
  return path.relative(directory, path.resolve(directory, file)).replaceAll(path.sep, "/") || ".";
}

/** The file that `extends` or `include` names. It must exist. */
export function namedFile(node: YamlNode, what: string, folder: string, reading: ComposeReader): string {
  const text = knownText(node, what);
  if (isAddress(text)) {
    throw new BakeError(`${what}: ${quoted(node)} is not a local file; check it out and give its path`, node.span);
  }
  const file = nameOf(rebase(text, folder, reading.home), reading);
  if (!isFile(reading, file)) throw new BakeError(`${what}: there is no file ${quoted(node)}`, node.span);
  return file;
}
