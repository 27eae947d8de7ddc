// Loaded into a provider, the program or the command, to note its peak memory and, if asked, each look at a file under a folder.
const fs = require("node:fs");
const threads = require("node:worker_threads");

const { isMainThread, Worker } = threads;

const { BENCH_MEMORY = "", BENCH_LOOKS, BENCH_FOLDER = "" } = process.env;
const CALLS = { lstatSync: "stat", statSync: "stat", openSync: "open", readFileSync: "open" };

const script = process.argv[1] ?? "";

if (BENCH_LOOKS && script.endsWith("operate.mjs")) noteLooks(fs.openSync(BENCH_LOOKS, "a"));
else if (!isMainThread || /pulumi-resource-|dynamic-provider|cmd.dynamic|(cli|plugin).main/.test(script)) {
  if (BENCH_LOOKS) noteLooks(fs.openSync(BENCH_LOOKS, "a"));
  else if (isMainThread) {
    process.on("exit", () => fs.writeFileSync(BENCH_MEMORY, `${process.resourceUsage().maxRSS * 1024}`));
    process.on("SIGINT", () => process.exit());
  }
}

/** Line by line, since a thread may be ended at any time. @param {number} log */
function noteLooks(log) {
  // Our threads get none of Node's options, and so would not load this file.
  /** @param {import("node:worker_threads").WorkerOptions} own */
  const probed = (own) => ({
    ...own,
    execArgv: ["--require", __filename],
    env: { .../** @type {object} */ (own.env), BENCH_LOOKS, BENCH_FOLDER },
  });
  Reflect.set(threads, "Worker", new Proxy(Worker, { construct: (_, [code, own]) => new Worker(code, probed(own)) }));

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
