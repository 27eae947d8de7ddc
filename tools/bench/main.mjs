// Reads the benchmark's options and runs its rows, inside the sandbox.
import { cpus, loadavg, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { ask } from "../rig/processes.mjs";
import { deployRows } from "./deploys.mjs";
import { measureLayerCache } from "./layer-cache.mjs";
import { measurePrints } from "./prints.mjs";
import { measureLargeFile, measureServices, measureWorkspace } from "./scale.mjs";
import { measureOneLargeFile, measureSmallFiles } from "./uploads.mjs";

/** @type {ReturnType<typeof deployRows> | undefined} */
let shared;
const deploys = () => (shared ??= deployRows(settings));

/** In the order in which they run. */
const ROWS = {
  print: () => measurePrints(settings),
  cold: () => deploys().cold(),
  preview: () => deploys().preview(),
  clone: () => deploys().clone(),
  retag: () => deploys().retag(),
  edit: () => deploys().edit(),
  "cache-inline": () => measureLayerCache(settings, 1),
  "cache-max": () => measureLayerCache(settings, 2),
  "send-small": () => measureSmallFiles(settings),
  "send-large": () => measureOneLargeFile(settings),
  workspace: () => measureWorkspace(settings),
  "large-file": () => measureLargeFile(settings),
  services: () => measureServices(settings),
};

const OPTIONAL = ["dynamic", "plugin", "buildx", "peer"];

const USAGE = `usage: npm run bench [-- [--rows ROW,…] [--rounds N] [--scale F] [--without NAME,…]]

  --rows     some of ${Object.keys(ROWS).join(", ")}; default: all
  --rounds   how often each contender runs; slow rows get fewer, and print more; default: 8
  --scale    multiplies the numbers of files, services and packages, and the size of a large file; default: 1
  --without  leaves out some of ${OPTIONAL.join(", ")}: a host, the buildx back end, or @pulumi/docker-build`;

function readArguments() {
  try {
    const { values } = parseArgs({
      options: {
        rows: { type: "string" },
        rounds: { type: "string" },
        scale: { type: "string" },
        without: { type: "string" },
      },
    });
    const rows = values.rows?.split(",") ?? Object.keys(ROWS);
    const [rounds, scale] = [Number(values.rounds ?? 8), Number(values.scale ?? 1)];
    const unknown = rows.find((row) => !Object.hasOwn(ROWS, row));
    if (unknown !== undefined) throw new Error(`there is no row "${unknown}"`);
    if (!Number.isInteger(rounds) || rounds < 1) throw new Error("--rounds takes a whole number from 1");
    if (!(scale > 0 && scale < Infinity)) throw new Error("--scale takes a number above 0");
    const without = values.without?.split(",") ?? [];
    if (without.some((name) => !OPTIONAL.includes(name))) throw new Error(`--without takes ${OPTIONAL.join(", ")}`);
    return { rows, rounds, scale, without };
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : error}\n\n${USAGE}`);
    return process.exit(2);
  }
}

const { rows, ...settings } = readArguments();
const memory = (totalmem() / 2 ** 30).toFixed(0);
console.log(`${cpus().length} × ${cpus()[0]?.model}, ${memory} GiB, load ${loadavg()[0]}; Node ${process.version}`);
console.log(`Pulumi ${ask("pulumi", "version")}; ${ask("docker", "buildx", "version")}`);
console.log("Times are medians, with the least and the most. Ratios and differences have 95% confidence intervals.");
for (const [row, measure] of Object.entries(ROWS)) {
  if (!rows.includes(row)) continue;
  console.error(`\nmeasuring ${row}, ${process.uptime().toFixed(0)} s after the start`);
  measure();
}
