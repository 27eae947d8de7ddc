// Holds the fingerprint against the real BuildKit. PROPERTY_RUNS is the number of projects, each with EDITS edits.
import fc from "fast-check";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratch } from "../support/tree";
import { dockerfileOf, scenario, type Project } from "./scenarios";
import { runs, scan, seed, snapshot } from "./support";

const EDITS = 8;
const PROJECTS_PER_CALL = 10;
const TARGET = { context: "main", dockerfile: "../Dockerfile", contexts: { extra: "extra" } };

function write(root: string, project: Project): void {
  for (const [context, patterns] of Object.entries(project.ignores)) {
    mkdirSync(join(root, context), { recursive: true });
    writeFileSync(join(root, context, ".dockerignore"), [...patterns, ".dockerignore"].join("\n"));
  }
  writeFileSync(join(root, "Dockerfile"), dockerfileOf(project, process.env.BASE_IMAGE!));
  for (const [name, item] of project.items) {
    const path = join(root, name);
    mkdirSync("folder" in item ? path : dirname(path), { recursive: true });
    if ("link" in item) symlinkSync(item.link, path);
    if ("text" in item) writeFileSync(path, item.text, { mode: item.executable ? 0o755 : 0o644 });
  }
}

/** What each project builds, or nothing where its build fails, as it does when a source is missing. */
async function buildAll(projects: Project[]) {
  const root = scratch();
  const target = {};
  for (const [i, project] of projects.entries()) {
    write(join(root, `p${i}`), project);
    // Links give each context a name of its own: BuildKit updates the last one of that name by size and time.
    for (const context of ["main", "extra"]) symlinkSync(context, join(root, `p${i}`, `${context}${i}`));
    target[`p${i}`] = {
      ...TARGET,
      context: `p${i}/main${i}`,
      contexts: { extra: `p${i}/extra${i}` },
      output: [`type=local,dest=out/${i}`],
      "no-cache": true,
    };
  }
  writeFileSync(
    join(root, "docker-bake.json"),
    JSON.stringify({ target, group: { default: { targets: Object.keys(target) } } }),
  );
  const bake = spawnSync("docker", ["buildx", "bake", "--jobs=defer-error,parallel=4", "--progress=quiet"], {
    cwd: root,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (!existsSync(join(root, "out"))) throw new Error(`nothing was built: ${bake.error ?? bake.stderr.slice(-2000)}`);

  const results = [];
  for (const i of projects.keys()) {
    const built = existsSync(join(root, `out/${i}/last/built`))
      ? snapshot(join(root, `out/${i}`)).join("\n")
      : undefined;
    const { fingerprint, notes } = await scan(join(root, `p${i}`), TARGET);
    results.push({ built, fingerprint, notes });
  }
  rmSync(root, { recursive: true });
  return results;
}

test("whenever the built files differ, the fingerprint differs", async () => {
  const scenarios = fc.sample(scenario(EDITS), { seed, numRuns: runs(6), unbiased: true });
  const count = { edits: 0, changed: 0, needless: 0 };
  const stale = [];
  const show = (project: Project) => ({ ...project, items: [...project.items], steps: dockerfileOf(project, "base") });

  while (scenarios.length > 0) {
    const drawn = scenarios.splice(0, PROJECTS_PER_CALL);
    const originals = await buildAll(drawn.map(({ project }) => project));
    const edits = drawn.flatMap(({ project, edited }, i) =>
      originals[i].built ? edited.map((edit) => ({ ...edit, original: project, before: originals[i] })) : [],
    );
    for (const [i, first] of (await buildAll(edits.map(({ project }) => project))).entries()) {
      const { kind, project, original, before } = edits[i];
      // On a busy machine a build can fail by itself. A failure that the edit causes comes again.
      const suspect = first.built === undefined && first.fingerprint === before.fingerprint;
      const after = suspect ? (await buildAll([project, original]))[0] : first;
      expect(after.notes.filter((note) => !note.includes("is used by no stage"))).toEqual([]);
      const rebuilds = after.fingerprint !== before.fingerprint;
      count.edits++;
      if (after.built !== before.built) count.changed++;
      if (after.built === before.built && rebuilds) count.needless++;
      if (after.built !== before.built && !rebuilds) {
        stale.push(
          JSON.stringify({ kind, before: { ...show(original), ...before }, after: { ...show(project), ...after } }),
        );
      }
    }
  }

  if (process.env.PROPERTY_RUNS) console.log({ ...count, stale: stale.length });
  expect(stale).toEqual([]);
  expect(count.changed).toBeGreaterThan(count.edits / 10);
  expect(count.needless).toBeLessThan(count.edits / 10);
}, 3_600_000);
