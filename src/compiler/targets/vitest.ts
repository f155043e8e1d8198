import { VITEST } from "../dialects/vitest.js";
import type { Target } from "./target.js";

export const ON_VITEST: Target = {
  name: "vitest",
  runner: { dialect: VITEST, helper: "vitestRunner", api: "package", loadsModulesOnly: true },
};
