// Installs the loader as the project has configured it.
import { pathToFileURL } from "node:url";
import { installLoader } from "./install.js";
import { loadSettings, type Settings } from "../project/config.js";
import { suiteRunner } from "../project/suites.js";

const given = loadSettings({}, "specflat/register");
// The loader serves node:test until it sees another runner, unless the project wants plain modules.
const settings: Settings = { ...given, target: given.target === "module" ? "module" : "node" };

process.setSourceMapsEnabled(true);
installLoader({
  settings,
  followsHost: true,
  isOwnRunner: false,
  usesCache: true,
  inlinesMaps: true,
});

const suites = suiteRunner(settings, (file) => import(pathToFileURL(file).href));

/** Mocha calls these once a run, when this module is given to `--require`. */
export const mochaGlobalSetup = suites.setup;
export const mochaGlobalTeardown = suites.teardown;
/** And `node --test-global-setup` calls these. */
export const globalSetup = suites.setup;
export const globalTeardown = suites.teardown;
