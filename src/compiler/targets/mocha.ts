import { MOCHA } from "../dialects/mocha.js";
import type { Target } from "./target.js";

export const ON_MOCHA: Target = {
  name: "mocha",
  runner: {
    dialect: MOCHA,
    helpers: { ownWords: "mochaRunner", native: "nativeMocha", guests: "mochaGuests" },
    ownFile: /[\\/]mocha[\\/]lib[\\/]mocha\.[cm]?js$/,
    needsPlace: true,
    ignoresCallers: true,
    hasGlobals: true,
    api: "globals",
  },
};
