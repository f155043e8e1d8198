import type { TargetName } from "../../../compiler/option-names.js";
import type { Runner } from "../runner.js";
import { bun } from "./bun.js";
import { deno } from "./deno.js";
import { jasmine } from "./jasmine.js";
import { jest } from "./jest.js";
import { mocha } from "./mocha.js";
import { node } from "./node.js";
import { playwright } from "./playwright.js";
import { vitest } from "./vitest.js";

export const RUNNERS = {
  vitest,
  jest,
  mocha,
  node,
  bun,
  jasmine,
  deno,
  playwright,
} satisfies Record<RunnerName, Runner>;
export type RunnerName = Exclude<TargetName, "module">;
export const RUNNER_NAMES = Object.keys(RUNNERS) as RunnerName[];
