import { PLAYWRIGHT } from "../dialects/playwright.js";
import type { Target } from "./target.js";

export const ON_PLAYWRIGHT: Target = {
  name: "playwright",
  runner: {
    dialect: PLAYWRIGHT,
    helpers: {
      ownWords: "playwrightRunner",
      native: "nativePlaywright",
      guests: "playwrightGuests",
    },
    api: "package",
  },
};
