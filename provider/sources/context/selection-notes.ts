// Notes on files that a source takes, and that its author hardly meant it to.
import type { Read } from "../../dockerfile";
import { pathFrom } from "./subtrees";
import { allChildrenOf, isSent, resolvePath } from "./context-tree";
import type { LocalContext } from "./find-files";
import { joinRelative, type Entry } from "../fs";
import type { Selection } from "./selection";

/** The children of a `.git` that two clones of one commit do not share. */
const OF_ONE_CLONE = ["index", "logs", "objects"];

export function notesOn(context: LocalContext, read: Read, { repository, emptied }: Selection): string[] {
  const notes = [];
  const git = repository && pathFrom(context.root, repository);
  if (git && differsInEachClone(context, git)) {
    const reader = read.where ? `${read.where} ${read.wildcards ? "copies" : "mounts"}` : "The build may read";
    const advice = `Add ${git} to ${context.ignoreText?.name ?? joinRelative(context.relativePath, ".dockerignore")}.`;
    notes.push(`${reader} ${git}, which differs in every clone, so each CI run rebuilds. ${advice}`);
  }
  const isStub = (entry: Entry) => resolvePath(context, pathFrom(context.root, entry)).nodes[0]?.allowance.isStub;
  const [first, ...others] = context.mayEmpty ? [...emptied].filter((entry) => !isStub(entry)) : [];
  if (first) {
    const files = pathFrom(context.root, first) + (others.length > 0 ? ` and ${others.length} more` : "");
    notes.push(
      `${context.ignoreText!.name}: the build gets ${files} with no content, because a "!" line includes the file and ` +
        'a later line excludes its folder. End that line with "/**" to leave the file out.',
    );
  }
  return notes;
}

/** An ignore file often lets only `HEAD` and the refs through, for the commit's name. */
function differsInEachClone(context: LocalContext, path: string): boolean {
  const children = resolvePath(context, path).nodes.flatMap((folder) => allChildrenOf(context, folder));
  const sent = children.filter((node) => isSent(context, node));
  return sent.some(({ entry }) => sent.length === children.length || OF_ONE_CLONE.includes(entry.name));
}
