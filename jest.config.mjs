import { availableParallelism } from "node:os";

export default {
  roots: ["tests"],
  testMatch: ["**/*.test.ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // Tests on the engine spend much of their time waiting for it.
  maxWorkers: Math.min(availableParallelism(), 4),
  // No test is about time: this only ends one that hangs.
  testTimeout: 300_000,
};
