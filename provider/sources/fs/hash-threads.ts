// Hashes many files on several threads. The calling thread works too and waits for no other to start, so threads that
// start late, fail or cannot be had cost nothing but their help.
import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import { hasStrayBytes } from "../../text";
import { pathOf, sizeOf, type Disk, type Entry } from "./disk";
import { HASH_BYTES, fileHasher, learnHash } from "./hashes";
import { diskMemo } from "./memos";
import { runAtOnce, type Task } from "./task";

/** All threads take files from one batch. `progress` has the next index to take, then each file's status. */
interface Batch {
  paths: string;
  progress: Int32Array;
  hashes: Uint8Array;
}

interface Pool {
  /** The bytes that were hashed on this view of the disk. */
  work: number;
  workers: Worker[];
  /** The batches that the workers have not finished. */
  busy: number;
  idle?: NodeJS.Timeout;
}

const [PENDING, HASHED, FAILED] = [0, 1, 2];
const BATCH_FILES = 4096;
const MAX_WORKERS = 7;
/** To open a file takes about as long as to hash this many bytes. */
const BYTES_PER_OPEN = 8192;
/** About 40 ms, which is what a thread takes to start. */
const WORK_FOR_THREADS = 24 * 1024 * 1024;
const WORK_FOR_BATCH = 256 * 1024;
const IDLE_MS = 1000;
const WAIT_MS = 10;

/** The worker's source. It is text, so that it runs from the sources and from any bundle, and loads nothing else. */
const WORKER = `
const hashFile = (${fileHasher.toString()})(require("node:fs"), require("node:crypto"));
const runAtOnce = ${runAtOnce.toString()};

require("node:worker_threads").parentPort.on("message", ({ paths, progress, hashes }) => {
  const files = paths.split("\\0");
  const results = Buffer.from(hashes.buffer);
  for (let index; (index = Atomics.add(progress, 0, 1)) < files.length; ) {
    let status = ${HASHED};
    try {
      results.write(runAtOnce(hashFile(files[index])), index * ${HASH_BYTES}, "binary");
    } catch {
      status = ${FAILED};
    }
    Atomics.store(progress, index + 1, status);
    Atomics.notify(progress, index + 1);
  }
});
`;

const pools = diskMemo<Pool>();

/** Gives each of the files its hash. */
export function* hashFiles(disk: Disk, files: Entry[]): Task {
  const pool = pools(disk, "", () => ({ work: 0, workers: [], busy: 0 }));
  for (let start = 0; start < files.length; start += BATCH_FILES) {
    // A name that is not UTF-8 would not reach a thread as it is.
    const batch = files.slice(start, start + BATCH_FILES).filter((file) => !hasStrayBytes(pathOf(file)));
    const work = batch.reduce((sum, file) => sum + BYTES_PER_OPEN + sizeOf(file), 0);
    pool.work += work;
    if (batch.length < 2 || work < WORK_FOR_BATCH || pool.work < WORK_FOR_THREADS) continue;
    pool.busy++;
    try {
      yield* share(batch, workersOf(pool));
    } finally {
      pool.busy--;
    }
  }
  // This thread hashes the files that no worker took or could read, so a read error is thrown from here.
  for (const file of files) if (file.hash === undefined) yield* learnHash(file);
}

function* share(files: Entry[], workers: Worker[]): Task {
  if (workers.length === 0) return;
  const progress = new Int32Array(new SharedArrayBuffer((files.length + 1) * Int32Array.BYTES_PER_ELEMENT));
  const hashes = Buffer.from(new SharedArrayBuffer(files.length * HASH_BYTES));
  const batch: Batch = { paths: files.map(pathOf).join("\0"), progress, hashes };
  for (const worker of workers) worker.postMessage(batch);
  for (let index; (index = Atomics.add(progress, 0, 1)) < files.length;) yield* learnHash(files[index]!);

  for (const [index, file] of files.entries()) {
    if (file.hash !== undefined) continue;
    // A thread that has died never answers. One that is alive reads 10 MB in a second at the least.
    const deadline = performance.now() + 1000 + sizeOf(file) / 10_000;
    while (Atomics.wait(progress, index + 1, PENDING, WAIT_MS) === "timed-out" && performance.now() < deadline) yield;
    if (Atomics.load(progress, index + 1) !== HASHED) continue;
    file.hash = hashes.toString("binary", index * HASH_BYTES, (index + 1) * HASH_BYTES);
  }
}

function workersOf(pool: Pool): Worker[] {
  if (pool.idle) pool.idle.refresh();
  else {
    pool.workers = Array.from({ length: Math.min(MAX_WORKERS, availableParallelism() - 1) }, startWorker).flat();
    pool.idle = setTimeout(() => {
      if (pool.busy > 0) return void pool.idle!.refresh();
      for (const worker of pool.workers) void worker.terminate();
      Object.assign(pool, { work: 0, workers: [], idle: undefined });
    }, IDLE_MS).unref();
  }
  return pool.workers;
}

/** A worker gets none of Node's options, which may load a compiler into each thread. */
function startWorker(): Worker[] {
  try {
    const threads = require("node:worker_threads") as typeof import("node:worker_threads");
    const resourceLimits = { maxYoungGenerationSizeMb: 2 };
    const worker = new threads.Worker(WORKER, { eval: true, execArgv: [], env: {}, resourceLimits });
    worker.on("error", () => undefined).unref();
    return [worker];
  } catch {
    return [];
  }
}
