// `pulumi-bake print` beside `docker buildx bake --print`.
import { deepStrictEqual } from "node:assert";
import { COMMAND, median, printTable, rotated, scratch, spread, timed, verdict } from "./measure.mjs";
import { LARGE_BAKE_FILE, SMALL_BAKE_FILE, writeFiles } from "./workloads.mjs";

const WORK = [
  { name: "print, 432 matrix targets", file: LARGE_BAKE_FILE, target: 0.3 },
  { name: "print, one small file", file: SMALL_BAKE_FILE, target: 1.5 },
];

// Neither gets the machine's variables, which could set a Bake variable or, as NODE_EXTRA_CA_CERTS does, slow a start.
const { PATH, HOME, DOCKER_CONFIG, ...others } = process.env;
const BARE = { ...Object.fromEntries(Object.keys(others).map((name) => [name, undefined])), PATH, HOME, DOCKER_CONFIG };

/** @param {number} rounds */
export function measurePrints(rounds) {
  const rows = WORK.map(({ name, file, target }) => {
    const folder = scratch();
    writeFiles(folder, { "docker-bake.hcl": file });
    const ours = { words: [...COMMAND, "print"], times: /** @type {number[]} */ ([]) };
    const bake = { words: ["docker", "buildx", "bake", "--print"], times: /** @type {number[]} */ ([]) };
    const [mine, theirs] = [ours, bake].map(({ words }) => JSON.parse(timed(words, folder, BARE).output).target);
    deepStrictEqual(mine, theirs);
    for (let round = 0; round < rounds; round++) {
      for (const { words, times } of rotated([ours, bake], round)) times.push(timed(words, folder, BARE).seconds);
    }
    return [name, spread(ours.times), spread(bake.times), ...verdict(median(ours.times) / median(bake.times), target)];
  });
  printTable([["work", "pulumi-bake", "bake --print", "ratio", "target", ""], ...rows]);
}
