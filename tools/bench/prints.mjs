// `pulumi-bake print` beside `docker buildx bake --print`.
import { deepStrictEqual } from "node:assert";
import { COMMAND, inTurns, scratch, timed } from "./measure.mjs";
import { printComparison } from "./report.mjs";
import { LARGE_BAKE_FILE, SMALL_BAKE_FILE, writeFiles } from "./workloads.mjs";

const WORK = [
  { name: "print, 432 matrix targets", file: LARGE_BAKE_FILE, target: 0.3 },
  { name: "print, one small file", file: SMALL_BAKE_FILE, target: 1.5 },
];
const COMMANDS = { bake: ["docker", "buildx", "bake", "--print"], "pulumi-bake": [...COMMAND, "print"] };

// Neither gets the machine's variables, which could set a Bake variable or, as NODE_EXTRA_CA_CERTS does, slow a start.
const KEPT = ["PATH", "HOME", "DOCKER_CONFIG", "PULUMI_BAKE_CACHE_DIR"];
const BARE = Object.fromEntries(Object.keys(process.env).flatMap((name) => (KEPT.includes(name) ? [] : [[name]])));

/** @param {import("./measure.mjs").Settings} settings */
export function measurePrints({ rounds }) {
  for (const { name, file, target } of WORK) {
    const folder = scratch();
    writeFiles(folder, { "docker-bake.hcl": file });
    const run = (/** @type {number} */ times) =>
      inTurns(["bake", "pulumi-bake"], times, (kind) => timed(COMMANDS[kind], folder, BARE));
    // The second start stores the compiled code.
    const [theirs, ours] = Object.values(run(2)).map((runs) => runs.map(({ output }) => JSON.parse(output).target));
    deepStrictEqual(ours, theirs);
    printComparison(name, run(rounds * 3), { baseline: ["bake"], targets: { "pulumi-bake": target } });
  }
}
