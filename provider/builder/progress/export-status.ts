// What the steps of a build say of its image. After a failed push, nothing else tells the digest.
import { wording, type ExportStatus } from "../backend";
import { bareName, type BuildStep } from "./steps";

export function exportStatusOf(all: BuildStep[], target: string): ExportStatus {
  const steps = all.filter((step) => step.target === target && wording.EXPORTS.test(bareName(step.name)));
  return {
    exported: exportedBy(steps),
    // A push by digest does not name its digest, so it is the one that the same step exported.
    pushed: exportedBy(steps.filter((step) => find([step], wording.PUSHES_MANIFEST))),
    imageId: find(steps, wording.WRITES_IMAGE),
    pushBegan:
      Boolean(find(steps, wording.PUSHES)) || steps.some(({ name }) => wording.ENGINE_PUSHES.test(bareName(name))),
  };
}

function exportedBy(steps: BuildStep[]): string | undefined {
  return find(steps, wording.EXPORTS_INDEX) ?? find(steps, wording.EXPORTS_MANIFEST);
}

/** What the pattern captures of the last transfer that it matches. */
function find(steps: BuildStep[], pattern: RegExp): string | undefined {
  return steps.flatMap(({ transfers }) => [...transfers.keys()].map((id) => pattern.exec(id)?.[1])).findLast(Boolean);
}
