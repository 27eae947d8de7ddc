// The definition at a commit. It may lack a target, a group or a file that the command line names, or be broken.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import {
  NoDefinition,
  buildOf,
  loadDefinition,
  parseOverrides,
  resolveDefinition,
  type ResolveRequest,
  type Resolution,
} from "../../definition";
import type { Build } from "../../target";
import { BakeError } from "../../text";

export interface PastDefinition {
  /** Nothing for a target that was not there. Throws a BakeError if it could not be resolved. */
  buildOf(name: string): Build | undefined;
  /** The targets that the same command line selected then, and does not now. */
  gone: string[];
}

export function pastDefinition(present: Resolution, asked: ResolveRequest): PastDefinition {
  const { directory, compose } = asked;
  const files = asked.files?.filter(
    (file) => file === "-" || existsSync(resolve(directory, file.replace(/^cwd:\/\//, ""))),
  );
  if (files ? files.length === 0 : !existsSync(directory)) return { buildOf: () => undefined, gone: [] };

  const everything = { ...asked, files, targets: undefined, compose: compose && { ...compose, profiles: ["*"] } };
  const names = unlessInvalid(() => new Set(loadDefinition(everything).targets.keys()));
  const applies = (override: string) =>
    !names || unlessInvalid(() => parseOverrides({ ...asked, overrides: [override] }, names, asked.environment));
  const request = { ...asked, files, overrides: asked.overrides?.filter(applies) };
  const same = unlessInvalid(() => resolveDefinition(request));
  return {
    buildOf(name) {
      if (same && Object.hasOwn(same.target, name)) return buildOf(same, directory, name);
      if (names && !names.has(name)) return undefined;
      try {
        const alone = resolveDefinition({ ...request, targets: [present.services?.get(name)?.name ?? name] });
        return buildOf(alone, directory, name);
      } catch (error) {
        if (error instanceof NoDefinition) return undefined;
        throw error;
      }
    },
    gone: same?.selected.filter((name) => !present.selected.includes(name)) ?? [],
  };
}

function unlessInvalid<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BakeError) return undefined;
    throw error;
  }
}
