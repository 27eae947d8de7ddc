// Loaded into a provider or the command, to note its peak memory or each stat and open of a file in a folder.
const fs = require("node:fs");
const threads = require("node:worker_threads");

const { isMainThread, Worker } = threads;

const { BENCH_MEMORY = "", BENCH_LOOKS, BENCH_FOLDER = "" } = process.env;
const CALLS = { lstatSync: "stat", statSync: "stat", openSync: "open", readFileSync: "open" };

const script = process.argv[1] ?? "";

const isOurs = !isMainThread || /pulumi-resource-|dynamic-provider|cmd.dynamic|(cli|plugin).main/.test(script);

if (BENCH_LOOKS && isOurs) noteLooks(fs.openSync(BENCH_LOOKS, "a"));
else if (isOurs && isMainThread)
  atExit(() => fs.writeFileSync(BENCH_MEMORY, `${process.resourceUsage().maxRSS * 1024}`));

/** @param {() => void} action */
function atExit(action) {
  process.on("exit", action);
  process.on("SIGINT", () => process.exit());
}

/** Makes worker threads load this file too. The package starts them without Node's options. */
function followThreads() {
  /** @param {import("node:worker_threads").WorkerOptions} own */
  const probed = (own) => ({
    ...own,
    execArgv: ["--require", __filename],
    env: { .../** @type {object} */ (own.env), BENCH_LOOKS, BENCH_FOLDER },
  });
  Reflect.set(threads, "Worker", new Proxy(Worker, { construct: (_, [code, own]) => new Worker(code, probed(own)) }));
}

/** Writes each call at once, since a thread may be terminated at any time. @param {number} log */
function noteLooks(log) {
  followThreads();
  let isInside = false;
  for (const [name, kind] of Object.entries(CALLS)) {
    const original = Reflect.get(fs, name);
    Reflect.set(fs, name, (/** @type {unknown[]} */ ...args) => {
      // `readFileSync` may call `openSync`.
      if (isInside) return original(...args);
      if (String(args[0]).startsWith(BENCH_FOLDER)) fs.writeSync(log, `${kind} ${args[0]}\n`);
      isInside = true;
      try {
        return original(...args);
      } finally {
        isInside = false;
      }
    });
  }
}
