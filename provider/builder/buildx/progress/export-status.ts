// What the steps of a job say of its image, before buildx has ended and written its metadata file.
import type { BuilderInfo } from "../inspect";
import { pushedNamesOf } from "../bake-file";
import type { Job } from "../job";
import { bareName, isMixedExport, isRunning, type BuildStep } from "./steps";

/** buildx shows this step for a target once BuildKit has built it and finished all its exports, with no error. */
export const SOLVED = "resolving provenance for metadata file";

const PUSHES_WITH_DOCKER = /^pushing \S+ with docker$/;
const DELIVERS = /^(exporting (to|cache) |importing to docker|pushing )/;

export interface ExportStatus {
  /** Of the index, or else of the one manifest. */
  exported?: string;
  /** The digest that BuildKit began to push a manifest for. */
  pushed?: string;
  /** What Docker's classic image store calls the image. No registry knows it by that. */
  imageId?: string;
  pushBegan: boolean;
  /** Whether nothing is left to do for the job. */
  isComplete: boolean;
}

export function exportStatusOf(job: Job, all: BuildStep[], { containerdStore }: BuilderInfo): ExportStatus {
  const steps = all.filter(({ users }) => users.get(job)!.target === job.build.name);
  const named = (test: RegExp): BuildStep[] => steps.filter(({ name = "" }) => test.test(bareName(name)));
  const delivering = named(DELIVERS);
  const ownSteps = delivering.filter((step) => !isMixedExport(step));
  const succeeded = ({ completed, error }: BuildStep): boolean => Boolean(completed) && !error;

  // A push by digest does not name its digest, so it is the one that the same step exported.
  const pushed = exportedBy(ownSteps.filter((step) => find([step], /^(pushing manifest) /)));
  const names = pushedNamesOf(job.build.targets[job.build.name]!).length;
  const isSolved = steps.some((step) => step.name?.endsWith(SOLVED) && succeeded(step));
  // With the classic store, buildx has the engine push each name after the build.
  const isDelivered =
    names && containerdStore === false
      ? named(PUSHES_WITH_DOCKER).filter(succeeded).length >= names
      : isSolved && (!names || pushed !== undefined);
  return {
    exported: exportedBy(ownSteps),
    pushed,
    imageId: find(ownSteps, /^writing image (sha256:\w+)/),
    pushBegan: Boolean(find(ownSteps, /^(pushing) /)) || named(PUSHES_WITH_DOCKER).length > 0,
    isComplete: isDelivered && !delivering.some((step) => isRunning(step) || isMixedExport(step)),
  };
}

function exportedBy(steps: BuildStep[]): string | undefined {
  return find(steps, /^exporting manifest list (sha256:\w+)/) ?? find(steps, /^exporting manifest (sha256:\w+)/);
}

/** What the pattern captures of the last transfer that it matches. */
function find(steps: BuildStep[], pattern: RegExp): string | undefined {
  return steps.flatMap(({ transfers }) => [...transfers.keys()].map((id) => pattern.exec(id)?.[1])).findLast(Boolean);
}
