import { pathToFileURL } from "node:url";
import { installLoader } from "../src/loader/install.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { suiteRunner } from "../src/project/suites.js";
import type { SuiteHooks } from "../src/runtime/types.js";
import { transformFile } from "./plugin.js";

let suites: SuiteHooks | undefined;

/** Jest's `globalSetup`. A setup module with no suite hooks is left alone, since it may need Jest's globals to load. */
export async function setUp(_: unknown, { rootDir }: { rootDir: string }): Promise<void> {
  const settings = { ...loadSettings({}, "the specflat preset", rootDir), target: "jest" as const };
  const setup = settings.setup.filter((file) => transformFile(new Integration(settings), file)?.hasSuiteHooks);
  if (setup.length === 0) return;
  installLoader({ settings, isOwnRunner: false, usesCache: false, inlinesMaps: true });
  suites = suiteRunner({ ...settings, setup }, (file) => import(pathToFileURL(file).href));
  await suites.setup();
}

/** Jest's `globalTeardown`. */
export async function tearDown(): Promise<void> {
  await suites?.teardown();
}
