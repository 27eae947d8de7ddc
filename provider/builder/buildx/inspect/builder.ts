// What a builder is, and whether it answers.
import { readFileSync } from "node:fs";
import { availableParallelism, homedir, loadavg } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod/mini";
import { withoutUserInfo } from "../../../target";
import { BuilderDown } from "../../interface";
import { environmentOf, secondsIn } from "../../../text";
import { wording, type BuilderInfo } from "../../backend";
import type { Cli, Exit } from "../process";

const TIMEOUT_VARIABLE = "PULUMI_BAKE_BUILDER_TIMEOUT";
/** Docker Desktop takes up to 10 s to wake. Its socket is open meanwhile, whereas a closed one fails at once. */
const DEFAULT_SECONDS = 20;
/** A daemon that was started a moment ago gets this long to open its socket. */
const STARTING_MS = 3000;
/** The label by which buildx itself tells the two image stores apart. */
const CONTAINERD_STORE = /^\s+org\.mobyproject\.buildkit\.worker\.snapshotter:/m;

const Current = z.object({ Name: z.string() });
const Instance = z.object({ Driver: z.string(), Nodes: z.array(z.object({ Endpoint: z.string() })) });

/** Asks buildx about a builder, or about the current one. Rejects if none of its nodes can be reached. */
export async function inspectBuilder({ environment, builder: name, builderFlag, run }: Cli): Promise<BuilderInfo> {
  const seconds = secondsIn(environmentOf(environment), TIMEOUT_VARIABLE, defaultSeconds());
  const [signal, start] = [AbortSignal.timeout(Math.ceil(seconds * 1000)), performance.now()];
  const timedOut = new Promise<undefined>((done) => signal.addEventListener("abort", () => done(undefined)));
  for (;;) {
    const exit = await Promise.race([run({ args: ["buildx", "inspect", ...builderFlag], signal }), timedOut]);
    if (!exit) throw silenceOf(name, environment, seconds);
    const { builder, fault } = readInspection(exit);
    if (builder.nodesDown.length < builder.nodes) return builder;
    if (fault || performance.now() - start > STARTING_MS) throw downError(builder, fault);
    await sleep(500);
  }
}

/** On a machine that is overloaded, it may be buildx that is slow to start, and not the builder that is down. */
function defaultSeconds(): number {
  return loadavg()[0]! > 4 * availableParallelism() ? 3 * DEFAULT_SECONDS : DEFAULT_SECONDS;
}

function readInspection({ ok, stdout, stderr }: Exit): { builder: BuilderInfo; fault?: string } {
  const value = (text: string, key: string): string | undefined => new RegExp(`^${key}: +(.*)$`, "m").exec(text)?.[1];
  const [head = "", ...nodes] = stdout.replaceAll("\r\n", "\n").split(/\n(?=Name: )/);
  const driver = value(head, "Driver") ?? "";
  // A remote node is not ours to start, so one that is inactive is down.
  const down = nodes.filter(
    (node) => value(node, "Error") || (driver === "remote" && value(node, "Status") !== "running"),
  );
  const platforms = nodes.flatMap((node) => value(node, "Platforms")?.replaceAll("*", "").split(", ") ?? []);
  const builder = {
    name: value(head, "Name") ?? "",
    driver,
    platforms: [...new Set(platforms)],
    nodes: nodes.length,
    buildkitVersion: value(stdout, "BuildKit version"),
    nodesDown: down.map((node) => withoutUserInfo(value(node, "Endpoint") ?? "")),
    ...(driver === "docker" && { containerdStore: CONTAINERD_STORE.test(stdout) }),
  };
  return {
    builder,
    fault: ok ? value(stdout, "Error") : stderr.replace(wording.ERROR_PREFIX, "").trim() || "it was ended",
  };
}

function downError({ name, driver, nodesDown }: Omit<BuilderInfo, "platforms" | "nodes">, fault?: string): BuilderDown {
  if (fault && wording.NO_DOCKER.test(fault) && !/permission denied/i.test(fault)) {
    return new BuilderDown("Docker is not running; start it, or set `builder` to a builder that does not need it");
  }
  if (!name) return new BuilderDown(`buildx cannot use the builder: ${fault}; \`docker buildx ls\` lists them all`);
  const what = [driver, ...nodesDown].filter(Boolean).join(", ");
  return new BuilderDown(
    `the builder "${name}" (${what}) does not answer${fault ? `: ${fault}` : ""}; start it, or set \`builder\` to another`,
  );
}

/** buildx prints nothing of a builder until all of it has answered, so the description is from its own files. */
function silenceOf(wanted: string | undefined, environment: NodeJS.ProcessEnv, seconds: number): BuilderDown {
  const { BUILDX_BUILDER, BUILDX_CONFIG, DOCKER_CONFIG, DOCKER_HOST } = environment;
  const folder = BUILDX_CONFIG || join(DOCKER_CONFIG || join(homedir(), ".docker"), "buildx");
  function stored<T>(shape: z.ZodMiniType<T>, ...path: string[]): T | undefined {
    try {
      return shape.parse(JSON.parse(readFileSync(join(folder, ...path), "utf8")));
    } catch {
      return undefined;
    }
  }
  const name = wanted || BUILDX_BUILDER || stored(Current, "current")?.Name || "default";
  const { Driver = "docker", Nodes = [{ Endpoint: DOCKER_HOST ?? "" }] } = stored(Instance, "instances", name) ?? {};
  const nodesDown = Nodes.map(({ Endpoint }) => withoutUserInfo(Endpoint));
  return downError(
    { name, driver: Driver, nodesDown },
    `it was silent for ${seconds} s (${TIMEOUT_VARIABLE} sets the wait)`,
  );
}
