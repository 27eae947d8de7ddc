// Jobs on a real builder, with no engine. The built code runs here, since its guardian is a program of its own.
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { Buildx, Job } from "../../../provider/builder/buildx";
import { writeTree } from "../../support/tree";
import { jobOf } from "./support";

const built = (path: string) => require(join(__dirname, "../../../dist/provider", path));

/** The builds of one run. */
export function startRun(variables: NodeJS.ProcessEnv = {}, signal?: AbortSignal) {
  const environment = { ...process.env, ...variables };
  const buildx: Buildx = built("builder/buildx").openBuildx({ environment, signal });

  /** Scans the first of the targets, as the lifecycle does. Jobs in one directory are built in one call. */
  async function plan(directory: string, targets: Record<string, object>, rest: Partial<Job> = {}, options = {}) {
    const { openDisk, scanSources } = built("sources");
    const build = { directory, name: Object.keys(targets)[0], targets: { ...targets } };
    const sources = await scanSources(
      build,
      openDisk((name: string) => environment[name]),
      options,
    );
    for (const [name, { target }] of Object.entries<{ target: object }>(sources.lowered)) build.targets[name] = target;
    return jobOf(build.name, {}, { build, sources, ...rest });
  }
  const build = async (...args: Parameters<typeof plan>) => buildx.build(await plan(...args));

  /** Builds a target into a folder, and returns its file `f`. */
  async function fileOf(directory: string, target: object, rest: Partial<Job> = {}, options = {}) {
    const dest = `out-${Math.random().toString(36).slice(2)}`;
    await build(directory, { app: { ...target, output: [{ type: "local", dest }] } }, rest, options);
    return readFileSync(join(directory, dest, "f"), "utf8");
  }
  return { buildx, plan, build, fileOf };
}

/** Writes files that all have one time of modification, as those of a checkout do. */
export function writeTwins(root: string, tree: Record<string, string>) {
  writeTree(root, tree);
  for (const name of Object.keys(tree)) utimesSync(join(root, name), 1_000_000, 1_000_000);
}

export const withSecret = (value: string): Partial<Job> => ({
  secrets: { byId: { key: value }, byVariable: {} },
  hidden: [value],
});
