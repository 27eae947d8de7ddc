// Builds on a real builder, with no engine. The built code runs here, since its reaper is a program of its own.
import { execFileSync } from "node:child_process";
import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { Builder, BuildRequest } from "../../provider/builder";
import type { ScanOptions } from "../../provider/sources";
import type { Target } from "../../provider/target";
import { scratch, writeTree } from "../support/tree";

const built = (path: string) => require(join(__dirname, "../../dist/provider", path));

export const BACKENDS = ["buildkit", "buildx"];

/** A request for the first of the targets, scanned as the lifecycle does it. */
export async function requestOf(
  { scanSources, openDisk }: typeof import("../../provider/sources"),
  directory: string,
  targets: Record<string, object>,
  rest: Partial<BuildRequest> = {},
  options: ScanOptions = {},
): Promise<BuildRequest> {
  const build = { directory, name: Object.keys(targets)[0], targets: { ...targets } as Record<string, Target> };
  const sources = await scanSources(
    build,
    openDisk((name) => process.env[name]),
    options,
  );
  for (const [name, { target }] of Object.entries(sources.lowered)) build.targets[name] = target;
  const { output = [], tags } = build.targets[build.name];
  return {
    ...{ build, sources, tags: tags?.length ? tags : undefined, push: "by tag", rewritesTimestamps: false },
    outputs: output.map((settings) => ({ settings, names: tags?.length ? tags : (settings.name?.split(",") ?? []) })),
    ...{ secrets: { byId: {}, byVariable: {} }, salts: {}, allow: [], logins: [], hidden: [], watch() {} },
    ...rest,
  };
}

/** The builds of one run. */
export function startRun(variables: NodeJS.ProcessEnv = {}, signal?: AbortSignal) {
  const builder: Builder = built("builder").openBuilder({ environment: { ...process.env, ...variables }, signal });
  const plan = (
    directory: string,
    targets: Record<string, object>,
    rest?: Partial<BuildRequest>,
    options?: ScanOptions,
  ) => requestOf(built("sources"), directory, targets, rest, options);
  const build = async (...args: Parameters<typeof plan>) => builder.build(await plan(...args));

  /** Builds a target, and returns a folder with the files of its image. */
  async function filesOf(directory: string, target: object, rest: Partial<BuildRequest> = {}, options = {}) {
    const [dest, files] = [join(scratch(), "files.tar"), scratch()];
    const app = { ...target, output: [{ type: "tar", dest }] };
    await build(
      directory,
      { app },
      { ...rest, allow: [`fs.write=${join(dest, "..")}`, ...(rest.allow ?? [])] },
      options,
    );
    execFileSync("tar", ["-xpf", dest, "-C", files]);
    return files;
  }
  /** Builds a target, and returns its file `f`. */
  const fileOf = async (...args: Parameters<typeof filesOf>) => readFileSync(join(await filesOf(...args), "f"), "utf8");
  return { builder, plan, build, filesOf, fileOf };
}

/** `startRun` for one back end. */
export const runsOn =
  (backend: string): typeof startRun =>
  (variables, signal) =>
    startRun({ PULUMI_BAKE_BACKEND: backend, ...variables }, signal);

/** Writes files that all have one time of modification, as those of a checkout do. */
export function writeTwins(root: string, tree: Record<string, string>) {
  writeTree(root, tree);
  for (const name of Object.keys(tree)) utimesSync(join(root, name), 1e9 + 0.5, 1e9 + 0.5);
}

export const withSecret = (value: string): Partial<BuildRequest> => ({
  secrets: { byId: { key: value }, byVariable: {} },
  hidden: [value],
});
