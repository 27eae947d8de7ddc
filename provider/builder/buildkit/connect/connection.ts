// One connection to a builder, which all builds of a run share.
import { setMaxListeners } from "node:events";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { channelOver, clientOf, type Channel } from "../../../rpc";
import {
  STARTING_MS,
  anySignal,
  downError,
  isAbsent,
  secondsOfSilence,
  silenceError,
  type BuilderInfo,
} from "../../backend";
import type { BuilderDown } from "../../interface";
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

/** For a builder that buildx starts, it may have to pull an image. */
const BOOTING_SECONDS = 600;
const LABEL = "org.mobyproject.buildkit.worker.";

/** Rejects with `BuilderDown`. */
export async function connect(endpoint: BuilderEndpoint, variables: NodeJS.ProcessEnv): Promise<BuilderConnection> {
  const lost = new AbortController();
  const { signal } = lost;
  setMaxListeners(0, signal);
  const watchdog = startWatchdog(secondsOfSilence(variables, "connecting"), (seconds) =>
    lost.abort(silenceError(endpoint, seconds)),
  );
  let cause: unknown;

  const { channel, daemon } = await watchdog
    .during(async () => {
      const onBoot = (): void => void (watchdog.seconds = Math.max(watchdog.seconds, BOOTING_SECONDS));
      const { stream, driver } = await open(endpoint, { variables, signal, onBoot });
      stream.on("error", (error) => (cause = error));
      const channel = channelOver(stream, authorityOf(endpoint));
      return { channel, daemon: await describe(channel, { name: endpoint.name, driver }, signal) };
    })
    .catch((error: unknown) => {
      lost.abort(downError(endpoint, cause ?? error));
      throw signal.reason;
    });

  watchdog.seconds = secondsOfSilence(variables, "building");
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
