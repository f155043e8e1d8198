import type { TargetName } from "../option-names.js";
import { ON_BUN } from "./bun.js";
import { ON_DENO } from "./deno.js";
import { ON_JASMINE } from "./jasmine.js";
import { ON_JEST } from "./jest.js";
import { ON_MOCHA } from "./mocha.js";
import { ON_NODE } from "./node.js";
import { ON_PLAYWRIGHT } from "./playwright.js";
import type { Target } from "./target.js";
import { ON_VITEST } from "./vitest.js";

export const TARGET_TABLE: Record<TargetName, Target> = {
  module: { name: "module" },
  vitest: ON_VITEST,
  jest: ON_JEST,
  mocha: ON_MOCHA,
  node: ON_NODE,
  bun: ON_BUN,
  jasmine: ON_JASMINE,
  deno: ON_DENO,
  playwright: ON_PLAYWRIGHT,
};
