// The five rules of docs/architecture.md, over the lifecycle in memory. PROPERTY_RUNS is the number of sequences.
import fc from "fast-check";
import { seeded } from "../support/seeded";
import { scratch } from "../support/tree";
import { play, sequence } from "./model/commands";
import { checkoutsIn, inMemory } from "./model/memory";

test.each(["remote", "docker"])(
  "the rules hold after any sequence, with the %s driver",
  async (driver) => {
    const checkouts = checkoutsIn(scratch());
    await fc.assert(
      fc.asyncProperty(sequence, (drawn) => play(drawn, inMemory(checkouts, driver))),
      seeded(100),
    );
  },
  3_600_000,
);
