// node --import specflat/register
import { pathToFileURL } from "node:url";
import { isMainThread } from "node:worker_threads";
import { installLoader } from "../src/loader/install.js";
import { loadSettings } from "../src/project/config.js";
import { suiteRunner } from "../src/project/suites.js";

const isMocha =
  /[\\/](mocha[\\/](bin|lib)[\\/].*|\.bin[\\/]_?mocha)$/.test(process.argv[1] ?? "") || process.env.MOCHA_WORKER_ID !== undefined;
const given = loadSettings({}, "specflat/register");
const settings = {
  ...given,
  target: isMocha ? ("mocha" as const) : given.target === "module" ? given.target : ("node" as const),
};

// The thread of the import hooks runs `--require` again, and needs no hooks itself.
if (isMainThread || process.argv.length > 1) {
  process.setSourceMapsEnabled(true);
  installLoader({ settings, isOwnRunner: false, usesCache: true, inlinesMaps: true });
}

const suites = suiteRunner(settings, (file) => import(pathToFileURL(file).href));

/** Mocha calls these once a run, when this module is given to `--require`. */
export const mochaGlobalSetup = suites.setup;
export const mochaGlobalTeardown = suites.teardown;
/** And `node --test-global-setup=specflat/register` calls these. */
export const globalSetup = suites.setup;
export const globalTeardown = suites.teardown;
