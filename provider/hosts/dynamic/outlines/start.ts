// The program's part: starts the thread. Whatever goes wrong here, the provider scans for itself.
import { randomUUID } from "node:crypto";
import { mkdirSync, rm, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Spec } from "../../../spec";
import { sourcesFolder } from "../../../sources";
import { environmentOf } from "../../../text";
import type { Order } from "./file";

/** To start a thread holds this one up, so the first image is registered before that. */
const DELAY_MS = 10;

/** One thread serves the definitions that come first. Those that come later find the provider running. */
const threads = new WeakMap<object, Order[] | "started">();

/**
 * Gives the path of the file, or nothing if there will be none.
 * @param programRun Stands for this run of the program. Under the Automation API, one process has many.
 */
export function startOutlining(specs: Spec[], programRun: object): string | undefined {
  const orders = threads.get(programRun) ?? [];
  if (orders === "started" || specs.length === 0 || availableParallelism() < 2) return undefined;
  const path = createFile();
  if (path && orders.push({ path, specs }) === 1) {
    threads.set(programRun, orders);
    void sleep(DELAY_MS).then(() => {
      threads.set(programRun, "started");
      startThread(orders);
    });
  }
  return path;
}

function createFile(): string | undefined {
  try {
    const folder = sourcesFolder(environmentOf(process.env));
    const path = resolve(folder, `${randomUUID()}.outlines`);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    return path;
  } catch {
    return undefined;
  }
}

function startThread(orders: Order[]): void {
  const giveUp = (): void => orders.forEach(({ path }) => rm(path, () => undefined));
  try {
    const { Worker } = require("node:worker_threads") as typeof import("node:worker_threads");
    // It gets none of Node's options, which may load a compiler into each thread.
    const options = { workerData: orders, execArgv: [], env: { ...process.env, NODE_OPTIONS: "" } };
    // This path also holds from the files that the package is bundled into.
    new Worker(require.resolve("../outlines/worker"), options).on("error", giveUp).unref();
  } catch {
    giveUp();
  }
}
