import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { ask } from "../rig/processes.mjs";
import { measureDeploys } from "./deploys.mjs";
import { measurePrints } from "./prints.mjs";
import { measureScale } from "./scale.mjs";

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
/** @type {Record<string, () => void>} */
const PARTS = {
  print: () => measurePrints(rounds * 4),
  deploy: () => measureDeploys(rounds),
  scale: () => measureScale(rounds),
};
const parts = positionals.length ? positionals : Object.keys(PARTS);
if (!(rounds >= 1) || parts.some((part) => !Object.hasOwn(PARTS, part))) {
  console.error(`usage: npm run bench [-- [${Object.keys(PARTS).join("] [")}] [--rounds N]]`);
  process.exit(2);
}

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GiB; Node ${process.version}`,
);
console.log(`Pulumi ${ask("pulumi", "version")}; ${ask("docker", "buildx", "version")}`);
for (const part of parts) PARTS[part]?.();
