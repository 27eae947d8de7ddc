// Starting `docker`, and leaving no process behind.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { BakeError, codeOf, messageOf } from "../../../text";
import { endGroup } from "./group";
import type { Reaper } from "./reaper-client";

export interface DockerCall {
  args: string[];
  directory?: string;
  environment?: NodeJS.ProcessEnv;
  input?: string;
  /** Gets each line of stderr. It returns true to keep the line out of the result. */
  consume?: (line: string) => boolean;
  /** How much of the end of stdout to keep. */
  keptOutput?: number;
  /** Ends the call. */
  signal?: AbortSignal;
  timeoutMs?: number;
  /** Whether it may run long, and so must be ended by the reaper if we are killed. */
  isLong?: boolean;
}

export interface Exit {
  ok: boolean;
  stdout: string;
  stderr: string;
}

/** The Docker CLI, as it is called for one builder in one run. */
export interface Cli {
  environment: NodeJS.ProcessEnv;
  /** The builder's name. Without one, buildx takes the current builder. */
  builder?: string;
  builderFlag: string[];
  /** Runs `docker` in `environment`, unless the call has its own, and ends it with the run. */
  run(call: DockerCall): Promise<Exit>;
}

export const INSTALL_BUILDX = "Install Docker with its buildx plugin: https://docs.docker.com/go/buildx/";
const KEPT_OUTPUT = 64 * 1024;
const LINGER_MS = 2000;

/** Runs `docker`, with no shell. */
export async function runDocker(call: DockerCall, reaper: Reaper): Promise<Exit> {
  const { args, directory, environment, input, consume, keptOutput = KEPT_OUTPUT, signal, timeoutMs, isLong } = call;
  // `docker` starts the plugin as its child. A group of their own lets the two be ended together.
  const detached = process.platform !== "win32";
  let child;
  try {
    if (directory && !existsSync(directory)) throw new Error(`the folder ${directory} is missing`);
    child = spawn("docker", args, { cwd: directory, env: environment, detached, windowsHide: true });
    await once(child, "spawn");
  } catch (error) {
    const cause = codeOf(error) === "ENOENT" ? `docker is not on PATH. ${INSTALL_BUILDX}` : messageOf(error);
    throw new BakeError(`cannot start buildx: ${cause}`);
  }
  const group = child.pid!;
  const release = isLong ? reaper(group) : undefined;
  const stop = (): void => void endGroup(group);
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  const timeout = timeoutMs && setTimeout(stop, timeoutMs);
  // What outlives `docker` and holds its output open, as the plugin does when `docker` is killed, must not hold us.
  let lingering: NodeJS.Timeout | undefined;
  const outputs = [child.stdout, child.stderr];
  const letGo = async (): Promise<void> => {
    // On Windows, the id of a process that has ended may already be another's.
    if (detached) await endGroup(group);
    for (const output of outputs) output.destroy();
  };
  child.once("exit", () => (lingering = setTimeout(() => setImmediate(() => lingering && letGo()), LINGER_MS)));

  let [stdout, stderr] = ["", ""];
  child.stdin.on("error", () => undefined).end(input);
  child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout = lastLines(stdout + text, keptOutput)));
  createInterface({ input: child.stderr }).on("line", (line) => {
    if (!consume?.(line)) stderr = lastLines(`${stderr}${line}\n`, KEPT_OUTPUT);
  });
  const [status] = await once(child, "close");
  clearTimeout(timeout);
  clearTimeout(lingering);
  lingering = undefined;
  signal?.removeEventListener("abort", stop);
  release?.();
  return { ok: status === 0, stdout, stderr };
}

/** Cuts between lines, since half a secret could not be masked. */
function lastLines(text: string, length: number): string {
  return text.length > length ? text.slice(text.lastIndexOf("\n", text.length - length) + 1) : text;
}
