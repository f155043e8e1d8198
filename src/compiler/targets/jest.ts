import { JEST } from "../dialects/jest.js";
import type { Target } from "./target.js";

export const ON_JEST: Target = {
  name: "jest",
  runner: { dialect: JEST, helper: "jestRunner", api: "as the spec", bindsMocksToFiles: true },
};
