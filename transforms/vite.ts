import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Files } from "../src/compiler/parse/files.js";
import { isInstalled } from "../src/compiler/paths.js";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { packagesOnSpecflat } from "../src/project/packages.js";
import { asLog, isPlainFile, transformFile, type PluginContext } from "./plugin.js";

/** The part of a Vite plugin that is used here, so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: "pre";
}

interface Server {
  watcher: { on(event: "all", listener: (event: string, file: string) => void): void };
  environments: Record<string, { moduleGraph: { onFileChange(file: string): void } }>;
}

/** Compiles specs for Vitest, or for Vite alone with the `module` target. */
export default function specflat(options: Config = {}): VitePlugin {
  let integration: Integration;
  const dependenciesOf = new Map<string, string[]>();
  const plugin = {
    name: "specflat",
    enforce: "pre" as const,

    config(config: { root?: string; test?: { root?: string } }) {
      const root = resolve(config.test?.root ?? config.root ?? ".");
      const isVitest = Boolean(process.env.VITEST);
      const settings = loadSettings(options, "the specflat plugin", root);
      integration = new Integration({
        ...settings,
        target: options.target ?? (isVitest ? "vitest" : (settings.target ?? "module")),
      });
      if (!isVitest) return undefined;
      const globalSetup = settings.setup.filter((file) => transformFile(integration, file)?.hasSuiteHooks);
      // Vitest would hand installed packages straight to Node, uncompiled.
      const inline = packagesOnSpecflat(new Files(), join(root, "package.json"));
      return {
        test: { ...(globalSetup.length > 0 && { globalSetup }), ...(inline.length > 0 && { server: { deps: { inline } } }) },
      };
    },

    // Vite keeps a module's transformed code when one that it imports changes, and here that code holds a copy.
    configureServer({ watcher, environments }: Server) {
      watcher.on("all", (_, changed) => {
        integration.forget();
        const stale = [...dependenciesOf]
          .filter(([, dependencies]) => dependencies.includes(resolve(changed)))
          .map(([file]) => file);
        for (const { moduleGraph } of Object.values(environments)) for (const file of stale) moduleGraph.onFileChange(file);
      });
    },

    watchChange: () => integration.forget(),

    // Vitest's cache on disk knows only a file's own text.
    configureVitest(
      context: Record<string, ((keyOf: (file: { id: string; sourceCode: string }) => string | undefined) => void) | undefined>,
    ) {
      const keyOf = ({ id, sourceCode }: { id: string; sourceCode: string }): string | undefined =>
        isPlainFile(id) ? integration.transform(sourceCode, resolve(id), sourceCode, { sourceMap: false }).code : undefined;
      (context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator)?.(keyOf);
    },

    transform(this: PluginContext, source: string, id: string) {
      const [path, query] = id.split("?") as [string, string?];
      if (!isPlainFile(path) || (query !== undefined && !(isInstalled(path) && query.startsWith("v=")))) return undefined;
      const { code, map, errors, warnings, dependencies } = integration.transform(source, resolve(path), source);
      dependenciesOf.set(path, dependencies);
      for (const file of dependencies) if (existsSync(file)) this.addWatchFile(file);
      if (warnings.length > 0) this.warn(asLog(warnings));
      if (errors.length > 0) this.error(asLog(errors));
      return code === undefined ? undefined : { code, map };
    },
  };
  return plugin;
}
