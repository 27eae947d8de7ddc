// What grows with the size: the time for each image, the system calls for each file, the provider's memory and the state.
import { strictEqual } from "node:assert";
import { readFileSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, PROBE, half, inTurns, peakOf, scratch, timed, withMemory } from "./measure.mjs";
import { interval, printTable, spread, verdict, wallOf } from "./report.mjs";
import { HOSTS, among, imagesOf, operate, record, withoutCache } from "./stacks.mjs";
import { meanOf } from "./statistics.mjs";
import { COPYING_DOCKERFILE, serviceNames, writeFiles, writeMonorepo, writeWorkspace } from "./workloads.mjs";

/** @typedef {import("./measure.mjs").Settings} Settings */
/** @typedef {import("./stacks.mjs").Stack} Stack */

/** @param {Settings} settings */
export function measureServices({ rounds, scale, without }) {
  const [directory, services] = [scratch(), Math.ceil(200 * scale)];
  writeMonorepo(directory, { services, scale, unread: 0 });
  // No build is timed here, so the images are those that are built the quickest.
  writeFiles(directory, { Dockerfile: COPYING_DOCKERFILE });
  const recording = join(scratch(), "images.json");
  /** @param {Stack["kind"]} kind @returns {Stack} */
  const stackOf = (kind) => ({ kind, stack: `${kind}-many`, directory, services, tag: "v1", edits: 0, recording });
  const kinds = among(["pulumi", ...HOSTS, "control"], without);
  for (const kind of kinds) {
    if (kind === "control") record(stackOf("dynamic"), recording);
    operate({ ...stackOf(kind), parallel: 50 }, "up", services, { PULUMI_SKIP_CHECKPOINTS: "true" });
  }

  // Until the third start, the compiled code is not stored.
  inTurns(among(HOSTS, without), 2, (kind) => operate(stackOf(kind), "preview", 0));

  const costs = inTurns(kinds, rounds, (kind) =>
    withMemory((variables) => operate(stackOf(kind), "preview", 0, variables)),
  );
  const rows = kinds.map((kind) => {
    const cells = [kind, spread(wallOf(costs[kind])), `${peakOf(costs[kind])} MB`];
    if (kind === "pulumi") return cells;
    const yardstick = kind === "dynamic" ? "control" : "pulumi";
    const added = meanOf(
      costs[kind].map(({ wall }, at) => ((wall - (costs[yardstick][at]?.wall ?? NaN)) * 1000) / services),
    );
    const state = `${(largestImageOf(stackOf(kind)) / 1000).toFixed(1)} kB`;
    return [...cells, state, yardstick, interval(added, 1), verdict(added, kind === "control" ? undefined : 5)];
  });
  printTable(`preview of ${services} services, nothing changed: ${rounds} rounds`, [
    ["contender", "wall time", "memory", "an image's state", "against", "added ms an image", "target"],
    ...rows,
  ]);
}

/** In bytes. @param {Stack} stack */
const largestImageOf = (stack) => Math.max(...imagesOf(stack).map((image) => JSON.stringify(image).length));

/** The stacks are new, which spares the builds: a preview reads the same files before a create. @param {Settings} settings */
export function measureWorkspace({ rounds, scale, without }) {
  const [directory, services] = [scratch(), 20];
  const files = writeWorkspace(directory, { services, scale });
  const only = Object.fromEntries(serviceNames(services).map((name) => [name, [`package:apps/${name}`]]));
  const common = { directory, services, only, tag: "v1", edits: 0 };
  /** @param {Stack["kind"]} kind @param {Record<string, string>} variables */
  const preview = (kind, variables) =>
    operate({ ...common, kind, stack: `${kind}-workspace` }, "preview", services, variables);

  const rows = among(HOSTS, without).flatMap((host) => {
    const cache = withoutCache();
    const run = () => withMemory((variables) => preview(host, { ...variables, ...cache }));
    const [first, later] = [[run()], Array.from({ length: half(half(rounds)) }, run)];
    const log = join(scratch(), "looks");
    preview(host, { ...withoutCache(), NODE_OPTIONS: PROBE, BENCH_LOOKS: log, BENCH_FOLDER: directory });
    const [stats = NaN, opens = NaN] = ["stat", "open"].map((kind) => mostLooks(log, kind, files));
    const cells = (/** @type {typeof first} */ runs) => [
      spread(wallOf(runs)),
      `${peakOf(runs)} MB`,
      verdict(peakOf(runs), 300),
    ];
    return [
      [`${host}, no cache`, ...cells(first), `${stats} stat, ${opens} open`, verdict(Math.max(stats, opens), 1)],
      [`${host}, ${later.length} × with its cache`, ...cells(later)],
    ];
  });
  printTable(`preview of a workspace: ${files} files, ${services} targets with \`only\``, [
    ["contender", "wall time", "memory", "target", "most calls for one source file", "target"],
    ...rows,
  ]);
  rmSync(directory, { recursive: true });
}

/** @param {string} log @param {string} kind @param {number} files How many files the log must name. Fewer means that the probe missed calls. */
function mostLooks(log, kind, files) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const line of readFileSync(log, "utf8").split("\n"))
    if (line.startsWith(kind) && line.endsWith(".txt")) counts.set(line, (counts.get(line) ?? 0) + 1);
  strictEqual(counts.size, files, `files with a call of ${kind}`);
  return [...counts.values()].reduce((most, count) => Math.max(most, count));
}

/** @param {Settings} settings */
export function measureLargeFile({ scale }) {
  const rows = [2e6, Math.ceil(2e9 * scale)].map((bytes) => {
    const folder = scratch();
    writeFiles(folder, { "docker-bake.hcl": 'target "default" {}', Dockerfile: "FROM scratch\nCOPY blob /", blob: "" });
    truncateSync(join(folder, "blob"), bytes);
    const run = withMemory((variables) => timed([...COMMAND, "sources", "default"], folder, variables));
    return [`${bytes / 1e6} MB`, `${peakOf([run])} MB`];
  });
  printTable("hashing one file", [["size", "memory"], ...rows]);
}
