/** Set far above real suites, and low enough that passing one is reported in seconds. docs/limits.md lists them. */
export const LIMITS = {
  fileCharacters: 8_000_000,
  fileTokens: 1_000_000,
  nesting: 100,
  expansions: 20_000,
  expandedCharacters: 16_000_000,
  declarations: 100_000,
  steps: 1_000_000,
  outputCharacters: 48_000_000,
};
