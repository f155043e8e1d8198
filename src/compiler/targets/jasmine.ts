import { JASMINE } from "../dialects/jasmine.js";
import type { Target } from "./target.js";

export const ON_JASMINE: Target = {
  name: "jasmine",
  runner: {
    dialect: JASMINE,
    helpers: { ownWords: "jasmineRunner", native: "nativeJasmine", guests: "jasmineGuests" },
    ownFile: /[\\/]jasmine[\\/]lib[\\/](jasmine|parallel_worker)\.js$/,
    hasGlobals: true,
    api: "globals",
  },
};
