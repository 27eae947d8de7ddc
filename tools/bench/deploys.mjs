// Pulumi operations on the monorepo, beside the floor, plain bake and the peer.
import { deepStrictEqual } from "node:assert";
import { createProject } from "../demo/project.mjs";
import { onPath } from "../rig/processes.mjs";
import { median, operate, printTable, rotated, scratch, spread, timed, verdict } from "./measure.mjs";
import { writeFiles, writeMonorepo } from "./workloads.mjs";

/** @typedef {"floor" | "carrier" | "ours" | "peer" | "bake"} Kind */

const SERVICES = 20;

/** In the order of a round. `touched` is how many images we must create or update. */
const WORK = /** @type {const} */ ([
  { name: "up, empty builder and registry", verb: "up", builds: ["default"], touched: SERVICES, target: 1.1 },
  { name: "preview, nothing changed", verb: "preview", builds: [], touched: 0, target: 1.1 },
  { name: "up, one service edited", verb: "up", builds: ["svc0"], touched: 1, target: 1.15 },
  { name: "up, every tag changed", verb: "up", builds: [], touched: SERVICES, target: 1.25 },
]);

/** @param {number} rounds */
export function measureDeploys(rounds) {
  const [project, directory] = [createProject("bench"), scratch()];
  writeMonorepo(directory, { services: SERVICES, scale: 1 });
  const hasPeer = Boolean(onPath("pulumi-resource-docker-build"));
  if (!hasPeer)
    console.log("@pulumi/docker-build is not measured: its plugin, pulumi-resource-docker-build, is not on PATH.");
  const kinds = /** @type {Kind[]} */ (["floor", "carrier", "ours", "bake", ...(hasPeer ? ["peer"] : [])]);
  /** @type {Map<string, number[]>} */
  const times = new Map();

  for (let round = 0; round < rounds; round++) {
    for (const kind of rotated(kinds, round)) {
      console.error(`round ${round + 1} of ${rounds}: ${kind}`);
      timed(["docker", "buildx", "prune", "--all", "--force"], directory);
      const stack = `${kind}${round}`;
      const state = {
        stack,
        directory,
        services: SERVICES,
        prefix: `${process.env.REGISTRY}/${stack}`,
        tag: "v1",
        edits: 0,
      };
      const variables = { PULUMI_BAKE_CACHE_DIR: scratch(), PREFIX: state.prefix };
      for (const { name, verb, builds, touched } of WORK) {
        if (name.includes("edited")) writeFiles(directory, { "services/svc0/d0/f0.txt": `${stack} ${++state.edits}` });
        if (name.includes("tag")) state.tag = "v2";
        let seconds = 0;
        if (kind !== "bake") {
          const result = operate(project, { ...state, kind, verb }, variables);
          const { create = 0, update = 0 } = result.changes;
          // A time means nothing unless the work was done. The stack and the Bake are created too.
          if (kind === "ours") deepStrictEqual(create ? create - 2 : update, touched, name);
          seconds = result.seconds;
        } else if (builds.length)
          seconds = timed(["docker", "buildx", "bake", "--push", ...builds], directory, variables).seconds;
        times.set(`${name} ${kind}`, [...(times.get(`${name} ${kind}`) ?? []), seconds]);
      }
    }
  }

  const rows = WORK.map(({ name, builds, target }) => {
    const [ours = [], floor = [], carrier = [], bake = [], peer] = ["ours", "floor", "carrier", "bake", "peer"].map(
      (kind) => times.get(`${name} ${kind}`),
    );
    const ratio = median(ours) / (median(floor) + median(bake));
    const peerCell = peer ? [`${spread(peer)}, ${(median(peer) / median(ours)).toFixed(1)} × ours`] : [];
    return [
      name,
      spread(ours),
      spread(floor),
      builds.length ? spread(bake) : "",
      ...verdict(ratio, target),
      spread(carrier),
      ...peerCell,
    ];
  });
  const header = ["work", "pulumi-bake", "floor", "bake", "ours ÷ (floor + bake)", "target", "", "carrier"];
  printTable([[...header, ...(hasPeer ? ["@pulumi/docker-build"] : [])], ...rows]);
}
