export default {
  roots: ["tests"],
  testMatch: ["**/*.test.ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  // No test is about time: this only ends one that hangs.
  testTimeout: 300_000,
};
