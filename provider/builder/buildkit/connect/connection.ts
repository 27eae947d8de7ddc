// One connection to a builder, which all builds of a run share.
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
import { hasDocker, throughBuildx, type BuilderEndpoint } from "./endpoint";
import { dialBuildKit } from "./engine";
import { startWatchdog } from "./watchdog";

export interface Daemon extends BuilderInfo {
  /** The address that `host-gateway` stands for, which only Docker's own builder has. */
  hostGateway?: string;
}

export interface BuilderConnection {
  endpoint: BuilderEndpoint;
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
const LABEL = "org.mobyproject.buildkit.worker.";

/** Rejects with `BuilderDown`. */
export async function connect(endpoint: BuilderEndpoint, variables: NodeJS.ProcessEnv): Promise<BuilderConnection> {
  // On a machine that is overloaded, it may be we who are slow.
  const slack = loadavg()[0]! > 4 * availableParallelism() ? 3 : 1;
  const limit = (seconds: number): number => secondsIn(environmentOf(variables), TIMEOUT_VARIABLE, seconds * slack);
  const lost = new AbortController();
  const { signal } = lost;
  setMaxListeners(0, signal);
  const watchdog = startWatchdog(limit(SECONDS.connecting), (seconds) =>
    lost.abort(downError(endpoint, `it was silent for ${seconds} s (${TIMEOUT_VARIABLE} sets the wait)`)),
  );
  let cause: unknown;

  const { channel, daemon } = await watchdog
    .during(async () => {
      const onBoot = (): void => void (watchdog.seconds = Math.max(watchdog.seconds, SECONDS.booting));
      const { stream, driver } = await open(endpoint, { variables, signal, onBoot });
      stream.on("error", (error) => (cause = error));
      const channel = channelOver(stream, authorityOf(endpoint));
      return { channel, daemon: await describe(channel, { name: endpoint.name, driver }, signal) };
    })
    .catch((error: unknown) => {
      lost.abort(downError(endpoint, cause ?? error));
      throw signal.reason;
    });

  watchdog.seconds = limit(SECONDS.building);
  // An old builder has no such method, but its refusal is an answer too.
  watchdog.probe = () => clientOf(CONTROL, channel).Info({});
  const session = channel.session();
  const ended = (): BuilderDown => downError(endpoint, cause ?? "it ended the connection");
  session.once("close", () => lost.abort(ended()));
  const isOpen = (): boolean => !signal.aborted && !session.closed && !session.destroyed;

  const use: BuilderConnection["use"] = (own, work) =>
    watchdog.during(() => {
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
  { name, driver, dialing }: BuilderEndpoint,
  options: DialOptions,
): Promise<{ stream: Duplex; driver: string }> {
  for (const start = performance.now(); ; await sleep(STARTING_MS / 10)) {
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
function authorityOf({ dialing }: BuilderEndpoint): string | undefined {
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

function downError({ name, driver, addresses }: BuilderEndpoint, cause: unknown): BuilderDown {
  const fault = messageOf(cause).trim() || String(codeOf(cause));
  if ((driver === "docker" && isAbsent(cause)) || (wording.NO_DOCKER.test(fault) && !/permission denied/i.test(fault)))
    return new BuilderDown("Docker is not running; start it, or set `builder` to a builder that does not need it");
  const what = addresses[0] === name ? `at ${name}` : `"${name}" (${[driver, ...addresses].join(", ")})`;
  return new BuilderDown(`the builder ${what} does not answer: ${fault}; start it, or set \`builder\` to another`);
}
