import { availableParallelism } from "node:os";

const [EVERY, SANDBOX, LONG] = ["**/*.test.ts", "**/*.sandbox.test.ts", "**/*.long.sandbox.test.ts"];
/** These files deploy on the host that TEST_HOST names. */
const ON_EITHER_HOST = "**/tests/{engine,faults}/**/*.test.ts";
/** `npm test` repeats these on the plugin, and `npm run test:long` the others. */
const ON_BOTH_HOSTS = "**/tests/{engine/lifecycle,faults/secrets}.sandbox.test.ts";

/** The files of `npm test` and of each `npm run test:NAME`, and those that it runs on the plugin. */
const SUITES = {
  all: { files: [EVERY, `!${LONG}`], onPlugin: [ON_BOTH_HOSTS] },
  quick: { files: [EVERY, `!${SANDBOX}`] },
  long: { files: [LONG], onPlugin: [ON_EITHER_HOST, `!${ON_BOTH_HOSTS}`] },
  plugin: { onPlugin: [ON_EITHER_HOST] },
  setups: { files: ["**/tests/setups/**/*.test.ts"] },
};

// A plain `jest FILE` runs any file.
const { files, onPlugin } = SUITES[process.env.TEST_SUITE] ?? { files: [EVERY] };

const common = { roots: ["tests"], transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] } };

export default {
  projects: [
    files && { ...common, testMatch: files },
    onPlugin && { ...common, testMatch: onPlugin, displayName: "plugin", setupFiles: ["./tests/support/on-plugin.ts"] },
  ].filter(Boolean),
  // Tests on the engine spend much of their time waiting for it.
  maxWorkers: Math.min(availableParallelism(), 4),
  // No test is about time: this only ends one that hangs.
  testTimeout: 300_000,
};
