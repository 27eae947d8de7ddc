// Holds what a scan takes through an ignore file against what the real BuildKit receives.
import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/tree";
import { filteredContext, scanContext, writeContext, writeDockerfile } from "./filtered-contexts";
import { runs, seed } from "./support";

/** Builds each folder's `Built` Dockerfile, and gives the items of what arrived. */
async function received(roots: string[]): Promise<string[][]> {
  const folder = scratch();
  const target = Object.fromEntries(
    roots.map((root, i) => {
      // A name of its own gets each context its own copy in BuildKit.
      const context = join(folder, `context-${i}-${folder.slice(-6)}`);
      symlinkSync(join(root, "context"), context);
      mkdirSync(join(folder, `${i}/context`), { recursive: true });
      renameSync(join(root, "Built"), join(folder, `${i}/Built`));
      renameSync(join(root, "Built.dockerignore"), join(folder, `${i}/Built.dockerignore`));
      writeDockerfile(join(folder, `${i}`), "Dockerfile", "");
      const output = [`type=local,dest=${i}/context`];
      return [`t${i}`, { context, dockerfile: join(folder, `${i}/Built`), output, "no-cache": true }];
    }),
  );
  writeFileSync(join(folder, "docker-bake.json"), JSON.stringify({ target }));
  execFileSync("docker", ["buildx", "bake", "--progress=quiet", "--allow=fs.read=*", ...Object.keys(target)], {
    cwd: folder,
  });
  return Promise.all(roots.map(async (_, i) => (await scanContext(join(folder, `${i}`), "Dockerfile")).items));
}

test("the plan and the build see the same files", async () => {
  const examples = fc.sample(filteredContext, { seed, numRuns: runs(10), unbiased: true });
  const chosen = [
    { files: ["a/x.go", "b/y.go", "b/y.md"], ignore: ["*", "!**/*.go", "b"], only: [] },
    { files: ["a/b/x.go", "a/y.go"], ignore: ["*", "!a/*/**"], only: [] },
  ];
  const cases = [...chosen, ...examples];
  for (let start = 0; start < cases.length; start += 24) {
    const batch = cases.slice(start, start + 24);
    const [roots, planned] = [batch.map(() => scratch()), [] as string[][]];
    for (const [i, example] of batch.entries()) {
      writeContext(roots[i], example);
      const { items } = await scanContext(roots[i], "Dockerfile");
      writeDockerfile(roots[i], "Built", example.ignore.join("\n"));
      planned.push(items);
    }
    for (const [i, items] of (await received(roots)).entries()) {
      expect({ ...batch[i], items }).toEqual({ ...batch[i], items: planned[i] });
    }
  }
}, 1_800_000);
