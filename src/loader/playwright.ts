// Installs the hooks of `playwright-hooks.ts`. Playwright has installed its own before it reads its configuration, so ours come first.
import Module from "node:module";
import { isInstalled } from "../compiler/paths.js";
import { loadSettings } from "../project/config.js";
import { fileOf } from "./imports.js";
import { flatTextFor, initialize } from "./playwright-hooks.js";
import type { LoaderOptions } from "./types.js";
import { hasSyncHooks, hookable, keepFromPlaywright } from "./playwright-linked.js";
import { OWN_FOLDER } from "./sources.js";
import { withStandIn } from "./stand-in.js";

if (!isInstalled(OWN_FOLDER)) keepFromPlaywright(OWN_FOLDER);

const given = loadSettings({}, "specflat/playwright");
const options: LoaderOptions = {
  settings: { ...given, target: "playwright" },
  isOwnRunner: false,
  usesCache: true,
  inlinesMaps: true,
};

function asFlat<Result>(file: string | undefined, load: () => Result): Result {
  const text = file && flatTextFor(file);
  return text ? withStandIn(file, () => text, load) : load();
}

initialize(options);
if (hasSyncHooks) {
  hookable.registerHooks!({
    load: (url, context, next) => asFlat(fileOf(url), () => next(url, context)),
  });
} else {
  Module.register(new URL("playwright-hooks.js", import.meta.url), { data: options });
  const { load } = hookable.prototype;
  hookable.prototype.load = function (file) {
    asFlat(file, () => load.call(this, file));
  };
}
