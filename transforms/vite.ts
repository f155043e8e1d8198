import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { StageOptions } from "../src/compiler/compile.js";
import { Files } from "../src/compiler/parse/files.js";
import { scanText } from "../src/compiler/parse/scan.js";
import { isInstalled } from "../src/compiler/paths.js";
import type { Config } from "../src/index.js";
import { loadSettings, type Settings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { packagesOnSpecflat } from "../src/project/packages.js";
import { askRollup, isPlainFile, report, transformFile, type PluginContext } from "./plugin.js";

/** The part of a Vite plugin that is used here, so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: "pre";
}

interface Server {
  watcher: { on(event: "all", listener: (event: string, file: string) => void): void };
  environments: Record<string, { moduleGraph: { onFileChange(file: string): void } }>;
}

type DefineKey = (keyOf: (file: { id: string; sourceCode: string }) => false | undefined) => void;

interface VitestContext {
  vitest: { vite: Server };
  project: { vite: Server; config: { sequence?: { hooks?: string } } };
  defineCacheKeyGenerator?: DefineKey;
  experimental_defineCacheKeyGenerator?: DefineKey;
}

/** Compiles specs for Vitest, or for Vite alone with the `module` target. */
export default function specflat(options: Config = {}): VitePlugin {
  let settings: Settings;
  const ofVitest: Partial<StageOptions> = {};
  /** Each of Vite's environments resolves in its own way. */
  const integrations = new Map<unknown, Integration>();
  const integrationOf = (environment: unknown): Integration =>
    integrations.get(environment) ??
    integrations.set(environment, new Integration(settings)).get(environment)!;
  const forget = (): void => integrations.forEach((integration) => integration.forget());
  const dependenciesOf = new Map<string, string[]>();

  /** Vite keeps a module's transformed code when one that it imports changes, and here that code holds a copy. */
  function forgetCopies(changed: string, environments: Server["environments"]): void {
    forget();
    const stale = [...dependenciesOf].filter(([, all]) => all.includes(resolve(changed)));
    for (const { moduleGraph } of Object.values(environments))
      for (const [file] of stale) moduleGraph.onFileChange(file);
  }

  const plugin = {
    name: "specflat",
    enforce: "pre" as const,

    config(config: { root?: string; test?: { root?: string } }) {
      const root = resolve(config.test?.root ?? config.root ?? ".");
      settings = loadSettings(options, "the specflat plugin", root);
      const globalSetup = settings.setup.filter(
        (file) => transformFile(new Integration(settings), file)?.hasSuiteHooks,
      );
      // Vitest would hand installed packages straight to Node, uncompiled.
      const inline = packagesOnSpecflat(new Files(), join(root, "package.json"));
      const test = {
        ...(globalSetup.length > 0 && { globalSetup }),
        ...(inline.length > 0 && { server: { deps: { inline } } }),
      };
      return Object.keys(test).length > 0 ? { test } : undefined;
    },

    configResolved({ plugins }: { plugins: { name: string }[] }) {
      if (!options.target && plugins.some(({ name }) => /^vitest(:|$)/.test(name)))
        settings.target = "vitest";
      // In a browser, a dependency that Vite has not seen coming reloads the page.
      if (plugins.some(({ name }) => name.startsWith("vitest:browser")))
        ofVitest.helpers = "inline";
    },

    configureServer({ watcher, environments }: Server) {
      watcher.on("all", (_, changed) => forgetCopies(changed, environments));
    },

    watchChange: forget,

    configureVitest(context: VitestContext) {
      const { vitest, project } = context;
      const runsHooksAsListed = /list|parallel/.test(project.config.sequence?.hooks ?? "");
      ofVitest.hostOrder = runsHooksAsListed ? "jest" : undefined;
      // A project's own server has no watcher.
      if (project.vite !== vitest.vite)
        vitest.vite.watcher.on("all", (_, file) => forgetCopies(file, project.vite.environments));
      // Vitest's cache on disk knows only a file's own text, and a file that it serves is not watched for what it has copied.
      (context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator)?.(
        ({ id, sourceCode }) => {
          if (!isPlainFile(id) || !existsSync(id)) return undefined;
          const integration = integrationOf("cache");
          const isAliased = ({
            specifier,
            format,
          }: ReturnType<typeof scanText>["imports"][number]): boolean =>
            !specifier.startsWith("node:") && !integration.files.resolve(specifier, id, format);
          return integration.concerns(resolve(id), sourceCode) ||
            (!isInstalled(id) && scanText(sourceCode).imports.some(isAliased))
            ? false
            : undefined;
        },
      );
    },

    async transform(
      this: PluginContext & { environment?: { name: string } },
      source: string,
      id: string,
    ) {
      const [path, query] = id.split("?") as [string, string?];
      if (
        !isPlainFile(path) ||
        (query !== undefined && !(isInstalled(path) && query.startsWith("v=")))
      )
        return undefined;
      const integration = integrationOf(this.environment);
      const result = await integration.transformCached(
        askRollup(this),
        source,
        resolve(path),
        { readers: { types: false, people: false }, ...ofVitest },
        this.environment?.name,
      );
      dependenciesOf.set(path, result.dependencies);
      report(this, {
        ...result,
        dependencies: result.dependencies.filter((file) => existsSync(file)),
      });
      return result.code === undefined ? undefined : { code: result.code, map: result.map };
    },
  };
  return plugin;
}
