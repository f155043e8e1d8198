import { fileURLToPath, pathToFileURL } from "node:url";
import { Files } from "../src/compiler/parse/files.js";
import { scanText } from "../src/compiler/parse/scan.js";
import { installLoader } from "../src/loader/install.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { suiteRunner } from "../src/project/suites.js";
import type { SuiteHooks } from "../src/runtime/types.js";
import { transformFile } from "./plugin.js";

let suites: SuiteHooks | undefined;

interface JestConfig {
  rootDir: string;
  globalTeardown?: string;
}

/** Whether `tearDown` will be called. A project's own `globalTeardown` takes the place of the preset's, and may not call it. */
function tearsDown({ globalTeardown: file }: JestConfig): boolean {
  if (!file) return false;
  if (file === fileURLToPath(new URL("jest-teardown.cjs", import.meta.url))) return true;
  const { imports } = scanText(new Files().peek(file) ?? "");
  return imports.some(({ specifier }) => specifier === "specflat/jest/teardown");
}

/** Jest's `globalSetup`. A setup module with no suite hooks is left alone, since it may need Jest's globals to load. */
export async function setUp(run: JestConfig, project: JestConfig): Promise<void> {
  // With no teardown at the end of the run, each file has to run the suite hooks itself.
  if (![run, project].some(tearsDown)) return;
  const settings = {
    ...loadSettings({}, "the specflat preset", project.rootDir),
    target: "jest" as const,
  };
  const setup = settings.setup.filter(
    (file) => transformFile(new Integration(settings), file)?.hasSuiteHooks,
  );
  if (setup.length === 0) return;
  process.setSourceMapsEnabled(true);
  installLoader({ settings, isOwnRunner: false, usesCache: false, inlinesMaps: true });
  suites = suiteRunner({ ...settings, setup }, (file) => import(pathToFileURL(file).href));
  await suites.setup();
}

/** Jest's `globalTeardown`. */
export async function tearDown(): Promise<void> {
  await suites?.teardown();
}
