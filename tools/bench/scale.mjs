// What grows at ten times the size: our share of a preview, the provider's memory and the state.
import { readFileSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { createProject } from "../demo/project.mjs";
import { ROOT } from "../prepare.mjs";
import { COMMAND, median, operate, printTable, rotated, scratch, timed, verdict } from "./measure.mjs";
import { writeFiles, writeMonorepo } from "./workloads.mjs";

const SIZES = [
  { name: "20 services, 20,000 files", services: 20, scale: 1 },
  { name: "200 services", services: 200, scale: 1 },
  { name: "200,000 files", services: 20, scale: 10 },
];

/** @returns {{ variables: Record<string, string>, read(): { megabytes: number, seconds: number } }} */
function probe() {
  const file = join(scratch(), "usage.json");
  const variables = {
    BENCH_PROBE: file,
    NODE_OPTIONS: `--require ${JSON.stringify(join(ROOT, "tools/bench/probe.cjs"))}`,
  };
  return { variables, read: () => JSON.parse(readFileSync(file, "utf8")) };
}

/** @param {string} project @param {{ services: number, scale: number }} size @param {number} rounds */
function measureSize(project, { services, scale }, rounds) {
  const directory = scratch();
  writeMonorepo(directory, { services, scale });
  const { variables, read } = probe();
  /** @param {"floor" | "ours"} kind @param {"up" | "preview"} verb */
  function run(kind, verb) {
    const stack = `${kind}-${services}-${scale}`;
    const order = {
      kind,
      verb,
      stack,
      directory,
      services,
      prefix: `${process.env.REGISTRY}/${stack}`,
      tag: "v1",
      edits: 0,
    };
    return { wall: operate(project, order, variables).seconds, ...read() };
  }
  run("floor", "up");
  const runs = {
    floor: /** @type {ReturnType<typeof run>[]} */ ([]),
    ours: /** @type {ReturnType<typeof run>[]} */ ([]),
  };
  const first = run("ours", "up");
  for (let round = 0; round < rounds; round++) {
    for (const kind of rotated(/** @type {("floor" | "ours")[]} */ (["floor", "ours"]), round))
      runs[kind].push(run(kind, "preview"));
  }
  const share = median(runs.ours.map(({ wall }) => wall)) - median(runs.floor.map(({ wall }) => wall));
  const { output } = timed(["pulumi", "stack", "export", "--stack", `ours-${services}-${scale}`], project);
  /** @type {{ type: string }[]} */
  const resources = JSON.parse(output).deployment.resources;
  const bytes = resources.filter(({ type }) => type.endsWith(":Image")).map((image) => JSON.stringify(image).length);
  rmSync(directory, { recursive: true });
  timed(["docker", "buildx", "prune", "--all", "--force"], project);
  return {
    share,
    megabytes: Math.max(...[first, ...runs.ours].map(({ megabytes }) => megabytes)),
    kilobytes: Math.max(...bytes) / 1000,
  };
}

/** Peak memory while hashing one file of this size. @param {number} bytes */
function memoryToHash(bytes) {
  const folder = scratch();
  writeFiles(folder, { "docker-bake.hcl": 'target "default" {}', Dockerfile: "FROM scratch\nCOPY blob /", blob: "" });
  truncateSync(join(folder, "blob"), bytes);
  const { variables, read } = probe();
  timed([...COMMAND, "sources", "default"], folder, variables);
  return read().megabytes;
}

/** @param {number} rounds */
export function measureScale(rounds) {
  const project = createProject("bench");
  const results = SIZES.map(
    (size) => (console.error(`scale: ${size.name}`), { ...size, ...measureSize(project, size, rounds) }),
  );
  const base = results[0]?.share ?? NaN;
  printTable([
    ["size", "measure", "value", "target", ""],
    ...results.flatMap(({ name, share, megabytes, kilobytes }, index) => [
      [name, `our share of a preview: ${share.toFixed(2)} s`, ...(index ? verdict(share / base, 10) : [])],
      ["", "the provider's peak memory", ...verdict(megabytes, 300, "MB")],
      ["", "state of one image", ...verdict(kilobytes, 10, "kB")],
    ]),
    ["a 2 MB file", "peak memory to hash it", `${memoryToHash(2e6).toFixed(1)} MB`],
    ["a 2 GB file", "peak memory to hash it", `${memoryToHash(2e9).toFixed(1)} MB`],
  ]);
}
