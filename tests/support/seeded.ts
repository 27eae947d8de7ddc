const { PROPERTY_RUNS, PROPERTY_SEED } = process.env;
// With no runs at all, every property would pass.
if (PROPERTY_RUNS !== undefined && !/^[1-9]\d*$/.test(PROPERTY_RUNS))
  throw new Error(`PROPERTY_RUNS must be a whole number from 1, not "${PROPERTY_RUNS}"`);

/** Settings for fast-check: quick and the same each time, unless PROPERTY_RUNS or PROPERTY_SEED say otherwise. */
export const seeded = (quick: number, seed = 1) => ({
  numRuns: Number(PROPERTY_RUNS ?? quick),
  seed: Number(PROPERTY_SEED ?? seed),
});
