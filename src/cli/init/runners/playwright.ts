import { resolve } from "node:path";
import { isFolder } from "../../inputs.js";
import { editConfig } from "../config-file.js";
import { configIn, findIn, named, type Call, type Runner } from "../runner.js";
import { argumentsAfterTest } from "../scripts.js";

const WAY_IN = "specflat/playwright";
const NAMES = named("playwright.config", ["ts", "js", "mts", "mjs", "cts", "cjs"]);
const IMPORT = `import "${WAY_IN}";`;

/** `--config` names a file, or a folder to look in. */
function configOf({ args }: Call): string | undefined {
  const place = configIn(args) ?? process.cwd();
  return isFolder(place) ? findIn(place, NAMES) : place;
}

export const playwright: Runner = {
  title: "Playwright",
  package: "@playwright/test",
  argumentsIn: argumentsAfterTest(/^playwright$/),
  configOf,
  setUpSign: /specflat\/playwright/,
  setUp(config, { args }) {
    if (config) return [editConfig(config, (file) => file.importForEffect(WAY_IN))];
    const file = resolve(configIn(args) ?? ".", "playwright.config.mjs");
    return [{ file, before: undefined, after: `${IMPORT}\n\nexport default {};\n` }];
  },
  advice: IMPORT,
  run: "npx playwright test",
};
