import type { DialectName } from "../option-names.js";
import { BUN } from "./bun.js";
import type { Dialect, Mocks } from "./dialect.js";
import { JASMINE } from "./jasmine.js";
import { JEST } from "./jest.js";
import { MOCHA } from "./mocha.js";
import { NODE } from "./node.js";
import { PLAYWRIGHT } from "./playwright.js";
import { SPECFLAT } from "./specflat.js";
import { VITEST } from "./vitest.js";

export const DIALECT_TABLE: Record<DialectName, Dialect> = {
  mocha: MOCHA,
  jest: JEST,
  vitest: VITEST,
  node: NODE,
  bun: BUN,
  jasmine: JASMINE,
  deno: NODE,
  playwright: PLAYWRIGHT,
};

const BY_SOURCE = new Map(
  [SPECFLAT, ...Object.values(DIALECT_TABLE)].map((dialect) => [dialect.source, dialect]),
);

export const dialectFrom = (source: string): Dialect | undefined => BY_SOURCE.get(source);

/** The packages that macros come from. Nothing behind them is ever read. */
export const MACRO_SOURCES = [...BY_SOURCE.keys()];

export const ALL_MOCKS = Object.values(DIALECT_TABLE).flatMap(({ mocks }) => mocks ?? []);
const MOCKS_BY_NAME = new Map(ALL_MOCKS.map((mocks) => [mocks.name, mocks]));

export const mocksNamed = (name: string): Mocks | undefined => MOCKS_BY_NAME.get(name);

/** The words of all runners. */
export const WORDS = new Set(
  Object.values(DIALECT_TABLE).flatMap(({ vocabulary }) => Object.keys(vocabulary.words)),
);
