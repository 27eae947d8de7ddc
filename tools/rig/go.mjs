// Tools that are built from their Go modules.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { ask, onPath, run } from "./processes.mjs";

const FLAGS = ["-trimpath", "-gcflags=all=-dwarf=false"];

/** With these, a Go program finds most of its packages already compiled in Go's build cache. */
export const goSettings = () => ({
  CGO_ENABLED: "0",
  GOFLAGS: [...new Set([...(ask("go", "env", "GOFLAGS")?.match(/\S+/g) ?? []), ...FLAGS])].join(" "),
});

const lacks = () => (onPath("go") ? undefined : "Install them, or Go 1.26 (https://go.dev/dl) to have them built.");

/** @param {string} cwd */
const optionsFor = (cwd) => ({ cwd, env: { ...process.env, ...goSettings(), GOWORK: "off", GOGC: "300" } });

/**
 * Programs that share a module.
 * @param {object} recipe
 * @param {string[]} recipe.packages Each with its version.
 * @param {string} [recipe.own] The folder of a program of ours, which uses the modules of those packages.
 * @param {Record<string, string>} recipe.variables What the linker sets.
 * @returns {import("./catalog.mjs").Source}
 */
export function goPrograms({ packages, own, variables }) {
  return {
    lacks,
    async install(names, work, report) {
      await createModule(work, packages, report);
      if (own) cpSync(own, join(work, basename(own)), { recursive: true });
      const paths = packages.map((name) => name.replace(/@.*/, ""));
      const wanted = names.map((name) => paths.find((path) => basename(path) === name) ?? `./${name}`);
      const linking = ["-s", "-w", ...Object.entries(variables).map(([name, value]) => `-X ${name}=${value}`)];
      await compile(work, wanted, [`-ldflags=${linking.join(" ")}`, "-o", "out/"], report);
    },
  };
}

/**
 * A go.mod and a go.sum with the same versions that `program` is built from, under which `libraries` are compiled.
 * @param {string} program @param {string[]} libraries @returns {import("./catalog.mjs").Source}
 */
export function goModule(program, libraries) {
  return {
    lacks,
    async install([name = ""], work, report) {
      const folder = join(work, "out", name);
      await createModule(folder, [program], report);
      await run(["go", "get", ...libraries.map((path) => `${path}@${program.replace(/.*@/, "")}`)], optionsFor(folder));
      await compile(folder, libraries, [], report);
    },
  };
}

/** @param {string} folder @param {string[]} packages @param {(state: string) => void} report */
async function createModule(folder, packages, report) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "go.mod"), "module sandbox\n\ngo 1.26\n");
  let downloads = 0;
  report("looking up Go modules");
  await run(["go", "get", "-tool", ...packages], optionsFor(folder), (line) => {
    if (line.startsWith("go: downloading")) report(`downloading Go modules, ${++downloads} so far`);
  });
}

/** @param {string} folder @param {string[]} packages @param {string[]} flags @param {(state: string) => void} report */
async function compile(folder, packages, flags, report) {
  const options = optionsFor(folder);
  const stale = await run(["go", "list", "-deps", "-f", "{{if .Stale}}{{.ImportPath}}{{end}}", ...packages], options);
  const left = new Set(stale.match(/\S+/g));
  const total = left.size;
  report(`compiling ${total} packages`);
  await run(["go", "build", "-v", ...flags, ...packages], options, (line) => {
    if (left.delete(line)) report(`compiling package ${total - left.size} of ${total}`);
  });
}
