import { BUN } from "../dialects/bun.js";
import type { Target } from "./target.js";

export const ON_BUN: Target = {
  name: "bun",
  runner: {
    dialect: BUN,
    helpers: { ownWords: "bunRunner", native: "nativeBun", guests: "bunGuests" },
    runsPlainTests: true,
    hasGlobals: true,
    api: "package",
    dropsTailCallers: true,
  },
};
