/** Seeded and quick. For a long run, set PROPERTY_RUNS and PROPERTY_SEED. */
export const runs = (usual) => ({
  numRuns: Number(process.env.PROPERTY_RUNS ?? usual),
  seed: Number(process.env.PROPERTY_SEED ?? 1),
});
export const TIMEOUT = process.env.PROPERTY_RUNS ? 0 : 180_000;
