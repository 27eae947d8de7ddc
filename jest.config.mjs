import { availableParallelism } from "node:os";

/** What `npm test`, `npm run test:quick`, `npm run test:plugin` and `npm run test:setups` run. */
const SUITES = {
  all: ["**/*.test.ts", "!**/tests/setups/long/**"],
  quick: ["**/*.test.ts", "!**/*.sandbox.test.ts"],
  plugin: ["**/tests/{engine,faults}/**/*.test.ts"],
  setups: ["**/tests/setups/**/*.test.ts"],
};

const suite = process.env.TEST_SUITE;

export default {
  roots: ["tests"],
  // A plain `jest FILE` runs any file.
  testMatch: suite ? SUITES[suite] : ["**/*.test.ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // Tests on the engine spend much of their time waiting for it.
  maxWorkers: Math.min(availableParallelism(), 4),
  // No test is about time: this only ends one that hangs.
  testTimeout: 300_000,
};
