import type { DialectName } from "../options.js";
import type { Dialect } from "./dialect.js";
import { JEST } from "./jest.js";
import { MOCHA } from "./mocha.js";
import { NODE } from "./node.js";
import { SPECFLAT } from "./specflat.js";
import { VITEST } from "./vitest.js";

export const DIALECT_TABLE: Record<DialectName, Dialect> = {
  mocha: MOCHA,
  jest: JEST,
  vitest: VITEST,
  node: NODE,
};

const BY_SOURCE = new Map(
  [SPECFLAT, ...Object.values(DIALECT_TABLE)].map((dialect) => [dialect.source, dialect]),
);

export const dialectFrom = (source: string): Dialect | undefined => BY_SOURCE.get(source);
