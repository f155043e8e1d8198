// Playwright lowers every file outside node_modules, and so our own where specflat is linked. `import.meta` does not survive that,
// so this file has none, and is loaded first.
import { readFileSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

type Load = (
  url: string,
  context: object,
  next: (url: string, context: object) => object,
) => object;

export const hookable = Module as unknown as {
  registerHooks?(hooks: { load: Load }): void;
  prototype: { load(file: string): void; _compile: unknown };
};

/** Playwright makes the same choice, and our hooks have to be on the thread where it reads a file. */
export const hasSyncHooks =
  hookable.registerHooks !== undefined && !process.env.PLAYWRIGHT_FORCE_ASYNC_LOADER;

/** Has the ES modules in a folder loaded as they are. */
export function keepFromPlaywright(folder: string): void {
  if (hasSyncHooks) {
    const { href } = pathToFileURL(folder);
    return hookable.registerHooks!({
      load: (url, context, next) =>
        url.startsWith(href) && url.endsWith(".js")
          ? { format: "module", source: readFileSync(new URL(url)), shortCircuit: true }
          : next(url, context),
    });
  }
  const { load } = hookable.prototype;
  hookable.prototype.load = function (file) {
    // Playwright lowers a required file by wrapping this method.
    const { _compile } = this;
    if (file.startsWith(folder))
      Object.defineProperty(this, "_compile", {
        get: () => _compile,
        set() {},
        configurable: true,
      });
    load.call(this, file);
  };
}

// Only a copy that Playwright has lowered has this variable.
if (typeof __dirname === "string") keepFromPlaywright(join(__dirname, "..", "/"));
