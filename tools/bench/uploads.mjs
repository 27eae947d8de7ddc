// Sending a context to an empty builder: `pulumi-bake build` through BuildKit's API, beside `docker buildx bake`.
import { rmSync } from "node:fs";
import { COMMAND, half, inTurns, peakOf, scratch, timed, withMemory } from "./measure.mjs";
import { printComparison, verdict } from "./report.mjs";
import { emptyBuilder } from "./stacks.mjs";
import { writeUpload } from "./workloads.mjs";

/** @typedef {import("./measure.mjs").Settings} Settings */

const MOST_MEGABYTES = 200;

/** @param {Settings} settings */
export function measureSmallFiles({ rounds, scale }) {
  const files = Math.ceil(5000 * scale);
  measureUpload(`sending ${files} files of 4 kB`, { files, bytes: 0 }, rounds);
}

/** @param {Settings} settings */
export function measureOneLargeFile({ rounds, scale }) {
  const bytes = Math.ceil(2e9 * scale);
  measureUpload(`sending one file of ${bytes / 1e6} MB`, { files: 0, bytes }, half(half(rounds)));
}

/** @param {string} title @param {{ files: number, bytes: number }} size @param {number} rounds */
function measureUpload(title, size, rounds) {
  const folder = scratch();
  writeUpload(folder, size);
  /** @type {{ megabytes: number }[]} */
  const ours = [];
  const costs = inTurns(["bake", "pulumi-bake"], rounds, (name) => {
    emptyBuilder();
    if (name === "bake") return timed(["docker", "buildx", "bake"], folder);
    // The plan pays for hashing the files, so they are in the cache of hashes before the clock starts.
    timed([...COMMAND, "sources", "default"], folder);
    const cost = withMemory((variables) =>
      timed([...COMMAND, "build"], folder, { ...variables, PULUMI_BAKE_BACKEND: "buildkit" }),
    );
    ours.push(cost);
    return cost;
  });
  printComparison(title, costs, { baseline: ["bake"], targets: { "pulumi-bake": 1.1 } });
  console.log(
    `\nThe peak memory of pulumi-bake is ${peakOf(ours)} MB; target ${verdict(peakOf(ours), MOST_MEGABYTES)}.`,
  );
  rmSync(folder, { recursive: true });
}
