// One connection to a builder, which all builds of a run share, and the watch on whether the builder still answers.
import { setMaxListeners } from "node:events";
import { availableParallelism, loadavg } from "node:os";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { channelOver, clientOf, type Channel } from "../../../rpc";
import { codeOf, environmentOf, messageOf, secondsIn } from "../../../text";
import { anySignal, wording, type BuilderInfo } from "../../backend";
import { BuilderDown } from "../../interface";
import { CONTROL } from "../api";
import { dial, type DialOptions } from "./dial";
import { hasDocker, throughBuildx, type Endpoint } from "./endpoint";
import { dialBuildKit } from "./engine";

export interface Daemon extends BuilderInfo {
  /** The address that `host-gateway` stands for, which only Docker's own builder has. */
  hostGateway?: string;
}

export interface BuilderConnection {
  endpoint: Endpoint;
  daemon: Daemon;
  channel: Channel;
  isOpen(): boolean;
  /** Keeps the process alive during the work. If the builder dies or hangs, the signal aborts with `BuilderDown`. */
  use<Result>(signal: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<Result>): Promise<Result>;
}

const TIMEOUT_VARIABLE = "PULUMI_BAKE_BUILDER_TIMEOUT";
/** Docker Desktop takes up to 10 s to wake. A builder that is at work gets longer, and so does one that buildx starts. */
const SECONDS = { connecting: 20, building: 120, booting: 600 };
/** A daemon that was started a moment ago gets this long to open its socket. */
const STARTING_MS = 3000;
const TICK_MS = 250;
const TICKS_BETWEEN_PROBES = 8;
const LABEL = "org.mobyproject.buildkit.worker.";

/** Rejects with `BuilderDown`. */
export async function connect(endpoint: Endpoint, variables: NodeJS.ProcessEnv): Promise<BuilderConnection> {
  // On a machine that is overloaded, it may be we who are slow.
  const slack = loadavg()[0]! > 4 * availableParallelism() ? 3 : 1;
  const limit = (seconds: number): number => secondsIn(environmentOf(variables), TIMEOUT_VARIABLE, seconds * slack);
  const lost = new AbortController();
  const { signal } = lost;
  setMaxListeners(0, signal);
  let [patience, silentTicks] = [limit(SECONDS.connecting), 0];
  let probe: (() => void) | undefined;
  let cause: unknown;

  /** Counts ticks and not time, so that a pause of our own process is not held against the builder. */
  function tick(): void {
    if (++silentTicks === Math.min(TICKS_BETWEEN_PROBES, Math.ceil((patience * 500) / TICK_MS))) probe?.();
    if (silentTicks * TICK_MS <= patience * 1000) return;
    lost.abort(downError(endpoint, `it was silent for ${patience} s (${TIMEOUT_VARIABLE} sets the wait)`));
  }

  let [users, timer] = [0, undefined as NodeJS.Timeout | undefined];
  async function watched<Result>(work: () => Promise<Result>): Promise<Result> {
    if (users++ === 0) [timer, silentTicks] = [setInterval(tick, TICK_MS), 0];
    try {
      return await work();
    } finally {
      if (--users === 0) clearInterval(timer);
    }
  }

  const { channel, daemon } = await watched(async () => {
    const onBoot = (): void => void (patience = Math.max(patience, SECONDS.booting));
    const { stream, driver } = await open(endpoint, { variables, signal, onBoot });
    stream.on("error", (error) => (cause = error));
    const channel = channelOver(stream, authorityOf(endpoint));
    return { channel, daemon: await describe(channel, { name: endpoint.name, driver }, signal) };
  }).catch((error: unknown) => {
    lost.abort(downError(endpoint, cause ?? error));
    throw signal.reason;
  });

  patience = limit(SECONDS.building);
  // An old builder has no such method, but its refusal is an answer too.
  const answered = (): void => void (silentTicks = 0);
  probe = () => void clientOf(CONTROL, channel).Info({}).then(answered, answered);
  const session = channel.session();
  const ended = (): BuilderDown => downError(endpoint, cause ?? "it ended the connection");
  session.once("close", () => lost.abort(ended()));
  const isOpen = (): boolean => !signal.aborted && !session.closed && !session.destroyed;

  const use: BuilderConnection["use"] = (own, work) =>
    watched(() => {
      const either = anySignal(own, signal);
      setMaxListeners(0, either);
      return work(either).catch((error: unknown) => {
        either.throwIfAborted();
        throw isOpen() ? error : ended();
      });
    });
  return { endpoint, daemon, channel, isOpen, use };
}

async function open(
  { name, driver, dialing }: Endpoint,
  options: DialOptions,
): Promise<{ stream: Duplex; driver: string }> {
  for (const start = performance.now(); ; await sleep(TICK_MS)) {
    try {
      const stream = await (driver === "docker" ? dialBuildKit({ ...options, dialing }) : dial(dialing, options));
      if (stream) return { stream, driver };
      if (!hasDocker(options.variables)) throw new Error("the engine has no BuildKit of its own");
      // buildx runs a builder in a container on such an engine.
      return { stream: await dial(throughBuildx(name), options), driver: "docker-container" };
    } catch (error) {
      if (driver === "docker" || !isAbsent(error) || performance.now() - start > STARTING_MS) throw error;
    }
  }
}

/** A proxy in front of the builder may route by it. */
function authorityOf({ dialing }: Endpoint): string | undefined {
  if (!("address" in dialing) || !dialing.address.startsWith("tcp:")) return undefined;
  return dialing.tls?.servername || new URL(dialing.address).host;
}

async function describe(
  channel: Channel,
  known: Pick<Daemon, "name" | "driver">,
  signal: AbortSignal,
): Promise<Daemon> {
  const { workers } = await clientOf(CONTROL, channel).ListWorkers({}, { signal });
  if (!workers[0]) throw new Error("it has no worker");
  const { labels, buildkit } = workers[0];
  const platforms = workers
    .flatMap(({ platforms }) => platforms)
    .map(({ os, architecture, variant }) => [os, architecture, variant].filter(Boolean).join("/"));
  return {
    ...known,
    nodes: 1,
    nodesDown: [],
    platforms: [...new Set(platforms)],
    buildkitVersion: buildkit.version || undefined,
    hostGateway: labels.get(`${LABEL}moby.host-gateway-ip`),
    // buildx tells the two image stores apart by this label.
    ...(known.driver === "docker" && { containerdStore: labels.has(`${LABEL}snapshotter`) }),
  };
}

function isAbsent(error: unknown): boolean {
  const isConnecting = (error as NodeJS.ErrnoException).syscall !== "open";
  return isConnecting && ["ENOENT", "ECONNREFUSED"].includes(codeOf(error) ?? "");
}

function downError({ name, driver, addresses }: Endpoint, cause: unknown): BuilderDown {
  const fault = messageOf(cause).trim() || String(codeOf(cause));
  if ((driver === "docker" && isAbsent(cause)) || (wording.NO_DOCKER.test(fault) && !/permission denied/i.test(fault)))
    return new BuilderDown("Docker is not running; start it, or set `builder` to a builder that does not need it");
  const what = addresses[0] === name ? `at ${name}` : `"${name}" (${[driver, ...addresses].join(", ")})`;
  return new BuilderDown(`the builder ${what} does not answer: ${fault}; start it, or set \`builder\` to another`);
}
