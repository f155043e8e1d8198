import { JEST } from "../dialects/jest.js";
import type { Target } from "./target.js";

export const ON_JEST: Target = {
  name: "jest",
  runner: {
    dialect: JEST,
    helpers: { ownWords: "jestRunner", native: "nativeJest", guests: "jestGuests" },
    runsPlainTests: true,
    hasGlobals: true,
    api: "as the spec",
    bindsMocksToFiles: true,
  },
};
