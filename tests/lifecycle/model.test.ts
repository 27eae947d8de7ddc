// The rules of docs/architecture.md, over the lifecycle in memory. PROPERTY_RUNS is the number of sequences.
import fc from "fast-check";
import { seeded } from "../support/seeded";
import { scratch } from "../support/tree";
import { play } from "./model/commands";
import { KNOWN } from "./model/known";
import { inMemory } from "./model/memory";
import { sequences } from "./model/sequences";

// A real key derivation would take most of the time.
jest.mock("node:crypto", () => {
  const crypto = jest.requireActual("node:crypto");
  return { ...crypto, scryptSync: (text, salt, length) => crypto.scryptSync(text, salt, length, { N: 2 }) };
});

const root = scratch();

describe.each(["remote", "docker", "classic"] as const)("with the %s driver", (driver) => {
  test.each(Object.keys(KNOWN))("the rules hold after %s", (name) => play(KNOWN[name], inMemory(root, driver)));

  test("the rules hold after any sequence", async () => {
    const property = fc.asyncProperty(sequences({ inMemory: true }), (drawn) => play(drawn, inMemory(root, driver)));
    await fc.assert(property, seeded(50));
  }, 3_600_000);
});
