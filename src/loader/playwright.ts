// Installs the hooks of `playwright-hooks.ts`. Playwright has installed its own before it reads its configuration, so ours come first.
import Module from "node:module";
import { loadSettings } from "../project/config.js";
import { fileOf } from "./imports.js";
import { flatTextFor, initialize } from "./playwright-hooks.js";
import type { LoaderOptions } from "./types.js";
import { withStandIn } from "./stand-in.js";

type Load = (
  url: string,
  context: object,
  next: (url: string, context: object) => object,
) => object;
interface Hookable {
  registerHooks?(hooks: { load: Load }): void;
  prototype: { load(file: string): void };
}

const given = loadSettings({}, "specflat/playwright");
const options: LoaderOptions = {
  settings: { ...given, target: "playwright" },
  isOwnRunner: false,
  usesCache: true,
  inlinesMaps: true,
};
const hookable = Module as unknown as Hookable;

function asFlat<Result>(file: string | undefined, load: () => Result): Result {
  const text = file && flatTextFor(file);
  return text ? withStandIn(file, () => text, load) : load();
}

initialize(options);
// Playwright makes the same choice, and the hooks have to be on the thread where it reads the file.
if (hookable.registerHooks && !process.env.PLAYWRIGHT_FORCE_ASYNC_LOADER) {
  hookable.registerHooks({
    load: (url, context, next) => asFlat(fileOf(url), () => next(url, context)),
  });
} else {
  Module.register(new URL("playwright-hooks.js", import.meta.url), { data: options });
  const { load } = hookable.prototype;
  hookable.prototype.load = function (file) {
    asFlat(file, () => load.call(this, file));
  };
}
