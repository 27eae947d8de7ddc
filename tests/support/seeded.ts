/** Settings for fast-check: quick and the same each time, unless PROPERTY_RUNS or PROPERTY_SEED say otherwise. */
export const seeded = (quick: number, seed = 1) => ({
  numRuns: Number(process.env.PROPERTY_RUNS ?? quick),
  seed: Number(process.env.PROPERTY_SEED ?? seed),
});
