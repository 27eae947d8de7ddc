// The ignore file that makes BuildKit see the same files as a context that `only` has narrowed. It has three parts:
//
// 1. The list, one folder at a time: `apps/*`, then `!apps/api`. So a file that appears later off the list stays out,
//    and no folder on the way to a listed file is left ignored.
// 2. The user's lines. On the list they start from "not ignored", as they do alone, and so they mean the same.
// 3. What is off the list and a `!` of the user's could bring back.
import { isSpace } from "../../text";
import { allChildrenOf, isSent, rootOf, type LocalContext, type ContextNode } from "../context";
import { isFolder } from "../fs";

export interface NarrowedIgnoreFile {
  text: string;
  /** The files that are kept out by their names. One like them that appears after the scan would reach the build. */
  named: string[];
}

/** The patterns travel in a header, which may not hold these. */
const CONTROL = /[^ -~\x80-\uffff]/g;

export function narrowedIgnoreFile(context: LocalContext): NarrowedIgnoreFile {
  const own = context.ignoreText?.text.replace(/^\ufeff/, "") ?? "";
  const exceptions = context.ignore.filter(({ negated }) => negated);
  const isUnread = context.ignore.length === 0 && own.includes("!");
  const mayReturn = ({ path, entry }: ContextNode) =>
    isUnread ||
    exceptions.some((pattern) => isAtOrAbove(pattern.matches, path) || (isFolder(entry) && pattern.reaches(path)));

  // BuildKit skips some ignored folders unless a `!` has a wildcard, which one of our own lines may or may not have.
  const list = context.unnarrowed?.entered ? ["!?"] : [];
  const [denied, closed]: [string[], string[]] = [[], []];

  function visit(folder: ContextNode): void {
    const { allowed } = folder.allowance;
    if (!allowed) list.push(folder.path ? `${escape(folder.path)}/*` : "*");
    for (const node of allChildrenOf(context, folder)) {
      if (isSent(context, node)) {
        if (!allowed) list.push(`!${escape(node.path)}`);
        if (node.allowance.pending.length > 0) visit(node);
      } else if (!allowed || !node.allowance.allowed || node.allowance.pending.length > 0) {
        const pattern = escape(node.path);
        if (allowed) denied.push(pattern);
        if (mayReturn(node)) closed.push(pattern, ...(isFolder(node.entry) ? [`${pattern}/**`] : []));
      }
    }
  }
  visit(rootOf(context));
  return { text: [...list, ...denied, own, ...closed, ""].join("\n"), named: [...denied, ...closed] };
}

function isAtOrAbove(matches: (path: string) => boolean, path: string): boolean {
  for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1)) {
    if (matches(path.slice(0, end))) return true;
  }
  return matches(path);
}

/** A pattern for this path alone. BuildKit trims each line, and hands what a backslash escapes to a regular expression. */
function escape(path: string): string {
  // On Windows a backslash is the separator. No pattern can name a byte that is not UTF-8.
  const special = process.platform === "win32" ? "?" : "\\$&";
  return path
    .replace(/[*?[\]\\^]/g, special)
    .replace(CONTROL, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`)
    .replace(/[\udc80-\udcff]/gu, "?")
    .replace(/^[!#\ufeff]/, "[$&]")
    .replace(/^.|.$/gsu, (char) => (isSpace(char) ? `[${char}]` : char));
}
