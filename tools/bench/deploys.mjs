// Pulumi operations on the monorepo: both hosts, beside Pulumi alone, plain bake and @pulumi/docker-build (the peer).
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { half, inTurns, scratch, timed } from "./measure.mjs";
import { printComparison } from "./report.mjs";
import { HOSTS, among, emptyBuilder, forBoth, kindsFor, operate, record, withoutCache } from "./stacks.mjs";
import { writeFiles, writeMonorepo } from "./workloads.mjs";

/** @typedef {import("./stacks.mjs").Stack} Stack */
/** @typedef {Stack["kind"]} Kind */

/** The rows share one deploy for each contender, so they must run in this order. @param {import("./measure.mjs").Settings} settings */
export function deployRows(settings) {
  const { rounds, scale, without } = settings;
  const directory = scratch();
  const services = Math.ceil(20 * scale);
  writeMonorepo(directory, { services, scale });
  const kinds = kindsFor(settings);
  const recording = join(scratch(), "images.json");
  /** @type {Partial<Record<Kind, Stack>>} */
  const stacks = {};
  /** @type {Set<Kind>} */
  const warmed = new Set();

  /** @param {Kind} kind @param {string} name @returns {Stack} */
  const stackOf = (kind, name) => ({
    kind,
    stack: `${kind}-${name}`,
    directory,
    services,
    tag: "v1",
    edits: 0,
    recording,
  });

  /** Deploys a new stack, which the later rows use. @param {Kind} kind @param {string} name @param {NodeJS.ProcessEnv} [variables] */
  function deploy(kind, name, variables) {
    stacks[kind] = stackOf(kind, name);
    return operate(stacks[kind], "up", services, variables);
  }

  /** @param {Kind} kind @returns {Stack} */
  function deployed(kind) {
    if (!stacks[kind] && kind === "control") record(deployed("dynamic"), recording);
    if (!stacks[kind]) deploy(kind, "shared");
    const stack = /** @type {Stack} */ (stacks[kind]);
    // The first start stores the hashes, and the second the compiled code.
    if (!warmed.has(kind) && HOSTS.some((host) => host === kind))
      for (let start = 0; start < 2; start++) operate(stack, "preview", 0);
    warmed.add(kind);
    return stack;
  }

  /** @param {string} target @param {string} name */
  const bake = (target, name) =>
    timed(["docker", "buildx", "bake", "--push", target], directory, { PREFIX: `${process.env.REGISTRY}/${name}` });

  let edits = 0;
  /** Each build gets an edit of its own, which the builder has not seen. */
  const edit = () => writeFiles(directory, { "services/svc0/d0/f0.txt": `edit ${++edits}` });

  return {
    cold() {
      if (kinds.includes("control")) deployed("control");
      const throughBuildx = among(["dynamic+buildx", "plugin+buildx"], without);
      const costs = inTurns([...kinds, ...throughBuildx, "bake"], half(rounds), (name, round) => {
        // Contenders that build nothing get an empty builder too, since BuildKit's garbage collection would slow them down.
        emptyBuilder();
        if (name === "bake") return bake("default", `bake-${round}`);
        const [kind, backend] = /** @type {[Kind, string?]} */ (name.split("+"));
        if (!backend) return deploy(kind, `${round}`, withoutCache());
        return operate(stackOf(kind, `${backend}-${round}`), "up", services, {
          ...withoutCache(),
          PULUMI_BAKE_BACKEND: backend,
        });
      });
      printComparison("up, empty builder and registry", costs, {
        baseline: ["pulumi", "bake"],
        targets: { dynamic: 1, plugin: 0.95, "dynamic+buildx": 1.3, "plugin+buildx": 1.3 },
      });
    },

    preview() {
      const costs = inTurns(kinds, rounds, (kind) => operate(deployed(kind), "preview", 0));
      const targets = { dynamic: 1.1, plugin: 1 };
      printComparison("preview, nothing changed", costs, { baseline: ["pulumi"], targets });
    },

    clone() {
      const costs = inTurns([...kinds, "sha256sum"], rounds, (kind) =>
        kind === "sha256sum" ? hashWhatIsRead(directory) : operate(deployed(kind), "preview", 0, withoutCache()),
      );
      printComparison("preview, no cache", costs, { baseline: ["pulumi", "sha256sum"], targets: forBoth(1.2) });
    },

    retag() {
      const costs = inTurns(kinds, rounds, (kind, round) =>
        operate(Object.assign(deployed(kind), { tag: `v${round + 2}` }), "up", services),
      );
      printComparison("up, every tag changed", costs, { baseline: ["pulumi"], targets: forBoth(1.2) });
    },

    edit() {
      kinds.forEach(deployed);
      /** @param {Kind | "bake"} kind */
      function run(kind) {
        edit();
        return kind === "bake" ? bake("svc0", "bake-0") : operate(Object.assign(deployed(kind), { edits }), "up", 1);
      }
      // BuildKit keeps a local source cache for each contender, which this untimed round fills.
      inTurns([...kinds.filter((kind) => kind !== "pulumi" && kind !== "control"), "bake"], 1, run);
      const costs = inTurns([...kinds, "bake"], rounds, run);
      const targets = { dynamic: 1.05, plugin: 0.9 };
      printComparison("up, one service edited", costs, { baseline: ["pulumi", "bake"], targets });
    },
  };
}

/** Times `sha256sum` on all cores. The list of files is made before the clock starts. @param {string} directory */
function hashWhatIsRead(directory) {
  const files = ["lib", "services"]
    .flatMap((top) => readdirSync(join(directory, top), { recursive: true }).map((path) => `${top}/${path}`))
    .filter((path) => path.endsWith(".txt"));
  const cores = availableParallelism();
  const words = ["xargs", "-P", `${cores}`, "-n", `${Math.ceil(files.length / cores)}`, "sha256sum"];
  return timed(words, directory, {}, files.join("\n"));
}
