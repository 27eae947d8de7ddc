// The program's part: starts the thread. Whatever goes wrong here, the provider scans for itself.
import { randomUUID } from "node:crypto";
import { mkdirSync, rm, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import type { Spec } from "../../../declare/spec";
import { sourcesFolder } from "../../../sources/cache";
import { environmentOf } from "../../../text/environment";
import type { Order } from "./file";

/** To start a thread holds this one up, so the first image is registered before that. */
const DELAY_MS = 10;

/** Gives the path of the file, or nothing if there will be none. */
export function startOutlining(specs: Spec[]): string | undefined {
  if (specs.length === 0 || availableParallelism() < 2) return undefined;
  try {
    // This path also holds from the files that the package is bundled into.
    const script = require.resolve("../outlines/worker");
    const folder = sourcesFolder(environmentOf(process.env));
    const path = resolve(folder, `${randomUUID()}.outlines`);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    setTimeout(startThread, DELAY_MS, script, { path, specs });
    return path;
  } catch {
    return undefined;
  }
}

function startThread(script: string, workerData: Order): void {
  const giveUp = (): void => rm(workerData.path, () => undefined);
  try {
    const { Worker } = require("node:worker_threads") as typeof import("node:worker_threads");
    // It gets none of Node's options, which may load a compiler into each thread.
    const env = { ...process.env, NODE_OPTIONS: "" };
    new Worker(script, { workerData, execArgv: [], env }).on("error", giveUp).unref();
  } catch {
    giveUp();
  }
}
