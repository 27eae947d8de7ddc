// The patterns of `only`, applied on the way down a tree. The last one that matches a path or a folder above it decides.
import type { Filter } from "./ignore";

/** Whether the list allows a path. */
export interface Allowance {
  allowed: boolean;
  /** The patterns that may still decide for something inside. Empty if all of it has the same answer. */
  pending: Filter;
  /** The file is sent with no content, because a tool only needs it to exist. */
  isStub?: boolean;
}

export const ALLOWED: Allowance = { allowed: true, pending: [] };
const STUB: Allowance = { allowed: true, pending: [], isStub: true };
const REFUSED: Allowance = { allowed: false, pending: [] };

export function allowanceAtRoot(list: Filter): Allowance {
  return { allowed: false, pending: list };
}

/** Most of a tree lies under a folder for which the list has decided, and costs nothing here. */
export function allowanceOf(path: string, isFolder: boolean, folder: Allowance): Allowance {
  if (folder.pending.length === 0) return folder;
  const decider = folder.pending.findLastIndex((pattern) => pattern.matches(path));
  if (!isFolder && folder.pending[decider]?.isStub) return STUB;
  const allowed = decider < 0 ? folder.allowed : !folder.pending[decider]!.negated;
  const pending = isFolder ? folder.pending.filter((pattern, index) => index > decider && pattern.reaches(path)) : [];
  if (pending.some(({ negated }) => negated === allowed)) return { allowed, pending };
  return allowed ? ALLOWED : REFUSED;
}
