// The sequences of model.test.ts, on the real engine, builder and registry. PROPERTY_RUNS is their number for each host.
import fc from "fast-check";
import { seeded } from "../support/seeded";
import { play, sequence } from "./model/commands";
import { onEngine } from "./model/engine";

const IN_ONE_STACK = 25;

test.each(["dynamic", "plugin"])(
  "the rules hold after any sequence, on the %s host",
  async (host) => {
    const drawn = fc.sample(sequence, { ...seeded(4), unbiased: true });
    const failures = [];
    for (let start = 0; start < drawn.length; start += IN_ONE_STACK) {
      const batch = drawn.slice(start, start + IN_ONE_STACK);
      const results = await onEngine(
        host,
        batch.map((each) => (system) => play(each, system)),
      );
      for (const [index, result] of results.entries()) {
        const { images, commands } = batch[index];
        if (result.status === "rejected")
          failures.push(`${result.reason.message.slice(0, 4000)}\n${JSON.stringify(images)}\n${commands}`);
      }
      if (process.env.PROPERTY_RUNS)
        process.stderr.write(`${host}: ${start + batch.length} sequences, ${failures.length} failed\n`);
    }
    expect(failures).toEqual([]);
  },
  7_200_000,
);
