// Stages the snapshot of a build, and points its targets at the staged folders.
import { join, relative, sep } from "node:path";
import { runInSlices, type TargetSnapshot } from "../../../sources";
import type { Build, Target } from "../../../target";
import type { Attempt } from "../../backend";
import { contains } from "../../entitlements";
import { workTreeOf, type WorkTree } from "./git";
import { layoutOf, realPathOf } from "./layout";
import { writeEntries } from "./write-entries";

export interface Staged {
  /** The same targets, with the staged folders in place of the real ones. */
  place(build: Build): Build;
  environment: NodeJS.ProcessEnv;
  /** Puts the user's own paths in place of the staged ones, in what buildx says. */
  restorePaths(text: string, isJson?: boolean): string;
}

export async function stageSnapshot(
  folder: string,
  { build, snapshot, signal }: Attempt,
  environment: NodeJS.ProcessEnv,
): Promise<Staged> {
  /** The real folder of each staged one. */
  const origins = new Map<string, string>();
  const placed = new Map<string, Target>();
  let isDirty = false;
  for (const [name, files] of Object.entries(snapshot)) {
    const workTree = files.context && (await workTreeOf(files.context.root!, environment));
    if (name === build.name) isDirty = Boolean(workTree?.isDirty);
    const { folders, attributes } = layoutOf(join(folder, `${placed.size}`), files, workTree);
    for (const { path, entries, real } of folders) {
      await runInSlices(writeEntries(path, entries), signal);
      if (real) origins.set(path, real);
    }
    placed.set(name, { ...attributes, labels: entrypointLabel(files, workTree, environment) });
  }

  function place(real: Build): Build {
    const targets = Object.entries(real.targets).map(([name, target]): [string, Target] => {
      const paths = placed.get(name);
      const contexts = { ...target.contexts, ...paths?.contexts };
      const labels = { ...target.labels, ...paths?.labels };
      return [name, { ...target, ...paths, contexts, labels }];
    });
    return { ...real, targets: Object.fromEntries(targets) };
  }

  function restorePaths(text: string, isJson = false): string {
    const spell = (path: string): string => (isJson ? JSON.stringify(path).slice(1, -1) : path);
    if (!text.includes(spell(folder))) return text;
    return [...origins]
      .sort(([a], [b]) => b.length - a.length)
      .reduce((restored, [staged, real]) => {
        const shown = relative(build.directory, real);
        return restored.replaceAll(spell(staged + sep), () => spell(shown && shown + sep));
      }, text);
  }
  const variables = isDirty ? {} : { BUILDX_GIT_CHECK_DIRTY: undefined };
  return { place, environment: variables, restorePaths };
}

/** buildx takes this label from the Dockerfile's path, and a staged Dockerfile may have had to leave its place. */
function entrypointLabel(
  { context, dockerfile }: TargetSnapshot,
  workTree: WorkTree | undefined,
  environment: NodeJS.ProcessEnv,
): Target["labels"] {
  if (!workTree || !dockerfile || !/^(1|t|true|full)$/i.test(environment.BUILDX_GIT_LABELS ?? "")) return {};
  const path = join(realPathOf(dockerfile.mount.root ? dockerfile.mount : context!), dockerfile.filename);
  return contains(workTree.root, path) ? { "com.docker.image.source.entrypoint": relative(workTree.root, path) } : {};
}
