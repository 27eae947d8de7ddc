// Starting buildx, and leaving nothing behind.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BakeError, codeOf, messageOf } from "../text/error";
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

const groups = new Set<number>();
const folders = new Set<string>();
let guardian: Socket | undefined;

function tellGuardian(): void {
  if (!guardian) {
    const child = spawn(process.execPath, [require.resolve("./guardian")], {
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
  const child = spawn("docker", ["buildx", ...args], { cwd: directory, env: environment, detached, windowsHide: true });
  try {
    await once(child, "spawn");
  } catch (error) {
    const cause = codeOf(error) === "ENOENT" ? `docker is not on PATH. ${INSTALL_BUILDX}` : messageOf(error);
    throw new BakeError(`cannot start buildx: ${cause}`);
  }
  const group = child.pid!;
  groups.add(group);
  tellGuardian();
  const stop = (): void => void process.kill(detached ? -group : group, "SIGKILL");
  signal?.addEventListener("abort", stop);

  let [stdout, stderr] = ["", ""];
  child.stdin.on("error", () => undefined).end(input);
  child.stdout.setEncoding("utf8").on("data", (text: string) => (stdout = (stdout + text).slice(-KEPT_OUTPUT)));
  createInterface({ input: child.stderr }).on("line", (line) => {
    if (!consume?.(line)) stderr = `${stderr}${line}\n`.slice(-KEPT_OUTPUT);
  });
  const [status] = await once(child, "close");
  signal?.removeEventListener("abort", stop);
  groups.delete(group);
  tellGuardian();
  return { ok: status === 0, stdout, stderr };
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
    rmSync(folder, { recursive: true, force: true });
    folders.delete(folder);
    tellGuardian();
  }
}
