// Starting buildx, and leaving nothing behind.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BakeError, codeOf, messageOf } from "../text/error";
import { endGroup } from "./group";
import type { Wards } from "./guardian";

export interface Call {
  args: string[];
  directory?: string;
  environment?: NodeJS.ProcessEnv;
  input?: string;
  /** Gets each line of stderr. It returns true to keep the line out of the result. */
  consume?: (line: string) => boolean;
  /** Ends buildx. */
  signal?: AbortSignal;
}

export interface Exit {
  ok: boolean;
  stdout: string;
  stderr: string;
}

export const INSTALL_BUILDX = "Install Docker with its buildx plugin: https://docs.docker.com/go/buildx/";
const KEPT_OUTPUT = 64 * 1024;
const LINGER_MS = 2000;

const groups = new Set<number>();
const folders = new Set<string>();
let guardian: Socket | undefined;

function tellGuardian(): void {
  if (!guardian) {
    // This path also holds from the files that the package is bundled into.
    const child = spawn(process.execPath, [require.resolve("../buildx/guardian")], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
      windowsHide: true,
      env: {},
    });
    child.on("error", () => undefined).unref();
    guardian = (child.stdin as Socket).on("error", () => undefined).unref();
  }
  const wards: Wards = { groups: [...groups], folders: [...folders] };
  guardian.write(`${JSON.stringify(wards)}\n`);
}

/** Runs `docker buildx`, with no shell. */
export async function runBuildx({ args, directory, environment, input, consume, signal }: Call): Promise<Exit> {
  // `docker` starts the plugin as its child. A group of their own lets the two be ended together.
  const detached = process.platform !== "win32";
  let child;
  try {
    if (directory && !existsSync(directory)) throw new Error(`the folder ${directory} is missing`);
    child = spawn("docker", ["buildx", ...args], { cwd: directory, env: environment, detached, windowsHide: true });
    await once(child, "spawn");
  } catch (error) {
    const cause = codeOf(error) === "ENOENT" ? `docker is not on PATH. ${INSTALL_BUILDX}` : messageOf(error);
    throw new BakeError(`cannot start buildx: ${cause}`);
  }
  const group = child.pid!;
  groups.add(group);
  tellGuardian();
  const stop = (): void => void endGroup(group);
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  // What outlives `docker` and holds its output open, as the plugin does when `docker` is killed, must not hold us.
  let lingering: NodeJS.Timeout | undefined;
  const outputs = [child.stdout, child.stderr];
  const letGo = (): Promise<void> => endGroup(group).then(() => outputs.forEach((output) => output.destroy()));
  child.once("exit", () => (lingering = setTimeout(() => setImmediate(() => lingering && letGo()), LINGER_MS)));

  let [stdout, stderr] = ["", ""];
  child.stdin.on("error", () => undefined).end(input);
  child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout = lastLines(stdout + text)));
  createInterface({ input: child.stderr }).on("line", (line) => {
    if (!consume?.(line)) stderr = lastLines(`${stderr}${line}\n`);
  });
  const [status] = await once(child, "close");
  clearTimeout(lingering);
  lingering = undefined;
  signal?.removeEventListener("abort", stop);
  groups.delete(group);
  tellGuardian();
  return { ok: status === 0, stdout, stderr };
}

/** Cuts between lines, since half a secret could not be masked. */
function lastLines(text: string): string {
  return text.length > KEPT_OUTPUT ? text.slice(text.lastIndexOf("\n", text.length - KEPT_OUTPUT) + 1) : text;
}

export async function withFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  let folder;
  try {
    folder = mkdtempSync(join(tmpdir(), "pulumi-bake-"));
  } catch (error) {
    throw new BakeError(`cannot make a temporary folder for buildx: ${messageOf(error)}`);
  }
  folders.add(folder);
  tellGuardian();
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    folders.delete(folder);
    tellGuardian();
  }
}
