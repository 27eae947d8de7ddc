// The rules of docs/architecture.md, over the lifecycle in memory. PROPERTY_RUNS is the number of sequences.
import fc from "fast-check";
import { seeded } from "../support/seeded";
import { scratch } from "../support/tree";
import { play, type Command } from "./model/commands";
import { KNOWN } from "./model/known";
import { inMemory } from "./model/memory";
import { sequences } from "./model/sequences";

// A real key derivation would take most of the time.
jest.mock("node:crypto", () => {
  const crypto = jest.requireActual("node:crypto");
  return { ...crypto, scryptSync: (text, salt, length) => crypto.scryptSync(text, salt, length, { N: 2 }) };
});

const root = scratch();

test("the model's prune deletes the images that are not deployed, also after a deploy has fallen behind", async () => {
  const system = inMemory(root, "remote");
  const edits = [1, 2, 3].map((text): Command => [
    "up",
    0,
    { a: { text } },
    text > 1 ? { kind: "migration" } : undefined,
  ]);
  await play([{}, ["up", 0], ...edits, ["prune", [0], 1]], system);
  const images = await Promise.all(system.memory.manifests().map(system.pull));
  expect(new Set(images.map(({ read }) => read("f")))).toEqual(new Set(["1", "3"]));
});

describe.each(["remote", "docker", "classic"] as const)("with the %s driver", (driver) => {
  test.each(Object.keys(KNOWN))("the rules hold after %s", (name) => play(KNOWN[name], inMemory(root, driver)));

  test("the rules hold after any sequence", async () => {
    const property = fc.asyncProperty(sequences({ inMemory: true }), (drawn) => play(drawn, inMemory(root, driver)));
    await fc.assert(property, seeded(50));
  }, 3_600_000);
});
