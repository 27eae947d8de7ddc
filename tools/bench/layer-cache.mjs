// A one-line edit on an empty builder, as on a fresh CI runner: our layer cache beside plain bake with and without one.
import { join } from "node:path";
import { half, inTurns, scratch, timed } from "./measure.mjs";
import { interval, printComparison, sumByRound, wallOf } from "./report.mjs";
import { emptyBuilder, forBoth, kindsFor, operate, record, withoutCache } from "./stacks.mjs";
import { ratioOf } from "./statistics.mjs";
import { writeApplication, writeFiles } from "./workloads.mjs";

/** @typedef {import("./stacks.mjs").Stack} Stack */

const [UNCACHED, BY_HAND] = /** @type {const} */ (["bake, no cache", "bake, cache by hand"]);

/**
 * An inline cache covers only the last stage, so the Dockerfile with two stages takes `cache: "max"`.
 * @param {import("./measure.mjs").Settings} settings @param {1 | 2} stages
 */
export function measureLayerCache(settings, stages) {
  const directory = scratch();
  const cache = stages === 1 ? "inline" : "max";
  const packages = `${process.env.REGISTRY}/packages-${cache}:v1`;
  writeApplication(directory, { scale: settings.scale, stages, packages });
  timed(["docker", "buildx", "build", "--push", "--tag", packages, "."], join(directory, "packages"));

  let edits = 0;
  const kinds = kindsFor(settings);
  const recording = join(scratch(), "images.json");
  /** @param {Stack["kind"]} kind @returns {Stack} */
  const stackOf = (kind) => ({
    kind,
    stack: `${kind}-${cache}`,
    directory,
    services: 1,
    tag: "v1",
    edits,
    cache,
    recording,
  });

  /** @param {Stack["kind"] | typeof UNCACHED | typeof BY_HAND} name */
  function run(name) {
    if (name !== UNCACHED && name !== BY_HAND) return operate(stackOf(name), "up", 1, withoutCache());
    const PREFIX = `${process.env.REGISTRY}/bake-${name === BY_HAND ? "cached" : "uncached"}-${cache}`;
    const flags = name === BY_HAND ? cacheFlags(cache, `${PREFIX}/svc0`) : [];
    return timed(["docker", "buildx", "bake", "--push", ...flags], directory, { PREFIX });
  }

  // Each contender deploys once, untimed, which fills its repository and its cache.
  const names = [UNCACHED, BY_HAND, ...kinds.filter((kind) => kind !== "control")];
  names.forEach(run);
  if (kinds.includes("control")) {
    record(stackOf("dynamic"), recording);
    run("control");
  }

  const costs = inTurns([UNCACHED, BY_HAND, ...kinds], half(settings.rounds), (name) => {
    writeFiles(directory, { "src/main.txt": `edit ${++edits}\n` });
    emptyBuilder();
    return run(name);
  });
  const title = `up on an empty builder, one line edited, ${stages === 1 ? "one stage" : "two stages"}`;
  const { [UNCACHED]: uncached, [BY_HAND]: byHand, ...others } = costs;
  printComparison(
    title,
    { [UNCACHED]: uncached, ...others },
    { baseline: ["pulumi", UNCACHED], targets: forBoth(0.25) },
  );
  printComparison(title, { [BY_HAND]: byHand, ...others }, { baseline: ["pulumi", BY_HAND], targets: forBoth(1.05) });
  const withPulumi = (/** @type {typeof byHand} */ bake) => sumByRound([costs.pulumi, bake].map(wallOf));
  const ratio = ratioOf(withPulumi(byHand), withPulumi(uncached));
  console.log(`\nPulumi + bake takes ${interval(ratio)} times as long with the cache by hand as with no cache.`);
}

/** @param {"inline" | "max"} cache @param {string} repository */
function cacheFlags(cache, repository) {
  const from = `type=registry,ref=${repository}:${cache === "inline" ? "v1" : "cache"}`;
  const to = cache === "inline" ? "type=inline" : `${from},mode=max`;
  return ["--set", `*.cache-from=${from}`, "--set", `*.cache-to=${to}`];
}
