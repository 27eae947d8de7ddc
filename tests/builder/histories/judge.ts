// What an image ought to hold: plain buildx builds a fresh copy on an empty builder. None of the product's code runs.
import { once } from "node:events";
import { existsSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createBuilder, run, startBuildkitd } from "../../support/daemons";
import { scratch } from "../../support/tree";
import { readFiles, writeItem, type Files } from "./files";
import { dockerfileOf, type History } from "./history";

/** All that a build of one target is given, with no times. `only` is applied by leaving files out. */
export function inputOf(history: History, stage: string): string {
  const only = history.onlyOf(stage);
  const isListed = (path: string) => !only || [".dockerignore", ...only].includes(path.split("/")[0]);
  const itemsOf = (tree: string) =>
    [...readFiles(realpathSync(join(history.root, tree)))].map(
      ([path, item]) => [path, { ...item, time: undefined }] as const,
    );
  const Dockerfile = dockerfileOf(history.setup(), { withStaged: true });
  const main = itemsOf(history.contextOf(stage)).filter(([path]) => isListed(path));
  return JSON.stringify({ stage, Dockerfile, main, extra: Dockerfile.includes("=extra") ? itemsOf("extra") : [] });
}

/** The files that each input builds, or nothing where the build fails. */
export async function judge(inputs: string[]): Promise<(Files | undefined)[]> {
  if (!inputs.length) return [];
  const [root, target] = [scratch(), {}];
  for (const [index, input] of inputs.entries()) {
    const { stage, Dockerfile, ...contexts } = JSON.parse(input);
    // Each folder has a name of its own and serves one target, so BuildKit has no copy to take for another's.
    for (const [name, items] of Object.entries<Files>(contexts)) {
      writeItem(join(root, `${name}${index}`), { kind: "folder" });
      for (const [path, item] of items) writeItem(join(root, `${name}${index}`, path), item);
    }
    const folders = { context: `main${index}`, contexts: { extra: `extra${index}` } };
    target[`t${index}`] = {
      ...folders,
      "dockerfile-inline": Dockerfile,
      target: stage,
      output: [`type=local,dest=out${index}`],
    };
  }
  writeFileSync(join(root, "docker-bake.json"), JSON.stringify({ target }));

  const daemon = await startBuildkitd();
  const flags = [
    `--builder=${await createBuilder(daemon)}`,
    "--jobs=defer-error,parallel=4",
    "--progress=quiet",
    "--metadata-file=built",
  ];
  const env = { ...process.env, BUILDX_METADATA_PROVENANCE: "disabled" };
  const complaint = await run("docker", ["buildx", "bake", ...flags, ...Object.keys(target)], { cwd: root, env }).catch(
    (error) => error,
  );
  daemon.process.kill();
  await once(daemon.process, "exit");
  if (!existsSync(join(root, "built"))) throw complaint;
  const built = JSON.parse(readFileSync(join(root, "built"), "utf8"));
  const filesOf = (folder: string) => (existsSync(folder) ? readFiles(folder) : new Map());
  const results = inputs.map((_, index) => built[`t${index}`] && filesOf(join(root, `out${index}`)));
  rmSync(root, { recursive: true });
  return results;
}
