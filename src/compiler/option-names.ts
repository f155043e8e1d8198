// The choices of the options, for the tables that `options.ts` reads.
import type { Config } from "../index.js";

export type TargetName = NonNullable<Config["target"]>;
export type DialectName = NonNullable<Config["dialect"]>;
export type Order = NonNullable<Config["order"]>;
