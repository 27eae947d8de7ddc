// The model on the real engine, builder and registry. PROPERTY_RUNS is the number of sequences for each host.
import fc from "fast-check";
import { seeded } from "../support/seeded";
import { play } from "./model/commands";
import { onEngine } from "./model/engine";
import { sequences } from "./model/sequences";

jest.setTimeout(1_800_000);

const drawn = fc.sample(sequences({ inMemory: false }), { ...seeded(8), unbiased: true });

describe.each(["dynamic", "plugin"] as const)("on the %s host", (host) => {
  test.each(drawn.map((sequence) => [sequence]))("the rules hold after %j", async (sequence) => {
    await play(sequence, await onEngine(host));
  });
});
