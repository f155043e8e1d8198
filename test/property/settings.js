/** Seeded and quick. For a long run, set PROPERTY_RUNS and PROPERTY_SEED, and PROPERTY_MINUTES to end it early. */
export const runs = (usual) => ({
  numRuns: Number(process.env.PROPERTY_RUNS ?? usual),
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  ...(process.env.PROPERTY_MINUTES && {
    interruptAfterTimeLimit: process.env.PROPERTY_MINUTES * 60_000,
  }),
});
export const TIMEOUT = process.env.PROPERTY_RUNS ? 0 : 180_000;
