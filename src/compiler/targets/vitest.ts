import { VITEST } from "../dialects/vitest.js";
import type { Target } from "./target.js";

export const ON_VITEST: Target = {
  name: "vitest",
  runner: {
    dialect: VITEST,
    helpers: { ownWords: "vitestRunner", native: "nativeVitest", guests: "vitestGuests" },
    runsPlainTests: true,
    judgesBodyAlone: true,
    hasGlobals: true,
    api: "package",
    loadsModulesOnly: true,
  },
};
