import { statSync } from "node:fs";
import { resolve } from "node:path";
import { editConfig } from "../config-file.js";
import { findIn, named, type Call, type Runner } from "../runner.js";
import { argumentsAfter, valueOf } from "../scripts.js";

const WAY_IN = "specflat/playwright";
const NAMES = named("playwright.config", "ts js mts mjs cts cjs");
const IMPORT = `import "${WAY_IN}";`;

function argumentsIn(words: string[]): string[] | undefined {
  const [command, ...args] = argumentsAfter(/^playwright$/)(words) ?? [];
  return command === "test" ? args : undefined;
}

/** `--config` names a file, or a folder to look in. */
function configOf({ args }: Call): string | undefined {
  const place = resolve(valueOf(args, "--config", "-c") ?? ".");
  if (!statSync(place, { throwIfNoEntry: false })?.isDirectory()) return place;
  return findIn(place, NAMES);
}

export const playwright: Runner = {
  title: "Playwright",
  package: "@playwright/test",
  argumentsIn,
  configOf,
  setUpSign: /specflat\/playwright/,
  setUp(config, { args }) {
    if (config) return [editConfig(config, (file) => file.importForEffect(WAY_IN))];
    const file = resolve(valueOf(args, "--config", "-c") ?? ".", "playwright.config.mjs");
    return [{ file, before: undefined, after: `${IMPORT}\n\nexport default {};\n` }];
  },
  advice: IMPORT,
  run: "npx playwright test",
};
