import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { StageOptions } from "../src/compiler/compile.js";
import { entryOf } from "../src/compiler/lists.js";
import { Files } from "../src/compiler/parse/files.js";
import { isInstalled, withSlashes } from "../src/compiler/paths.js";
import type { Config } from "../src/index.js";
import { loadSettings, type Settings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { packagesOnSpecflat } from "../src/project/packages.js";
import { askRollup, isPlainFile, report, transformFile, type PluginContext } from "./plugin.js";
import { Environment } from "./vite-environment.js";
import { mayNameEnvironment, transformAhead, type ViteEnvironment } from "./vitest-ahead.js";

/** The part of a Vite plugin that is used here, so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: "pre";
}

interface Server {
  watcher: { on(event: "all", listener: (event: string, file: string) => void): void };
  environments: Record<string, { moduleGraph: { onFileChange(file: string): void } }>;
}

interface InEnvironment {
  environment?: ViteEnvironment;
}

type KeyOf = (
  file: InEnvironment & { id: string; sourceCode: string },
) => string | false | undefined;

interface VitestContext {
  vitest: {
    version: string;
    vite: Server;
    config: { shard?: unknown; bail?: number };
    state: { getPaths?(): string[] };
    invalidateFile(file: string): void;
  };
  project: {
    vite: Server;
    config: { sequence?: { hooks?: string }; browser?: { enabled?: boolean } };
    matchesTestGlob(file: string): boolean;
  };
  defineCacheKeyGenerator?(keyOf: KeyOf): void;
  experimental_defineCacheKeyGenerator?(keyOf: KeyOf): void;
}

/** What Vitest has to be told for a project's specs. */
function vitestOptionsFor(settings: Settings, root: string): object {
  const globalSetup = settings.setup.filter(
    (file) => transformFile(new Integration(settings), file)?.hasSuiteHooks,
  );
  // Vitest would hand installed packages straight to Node, uncompiled.
  const inline = packagesOnSpecflat(new Files(), join(root, "package.json"));
  return {
    ...(globalSetup.length > 0 && { globalSetup }),
    ...(inline.length > 0 && { server: { deps: { inline } } }),
  };
}

/** The files that a project is about to run. None are given unless all will be asked of its own Vite server. */
function testFilesOf({ vitest, project }: VitestContext): string[] {
  const mayLeaveSomeOut = Boolean(vitest.config.shard || vitest.config.bail);
  const asksAnotherWay = project.config.browser?.enabled || vitest.version.startsWith("3.");
  if (mayLeaveSomeOut || asksAnotherWay) return [];
  const paths = vitest.state.getPaths?.() ?? [];
  return paths.filter((path) => project.matchesTestGlob(path)).map((path) => resolve(path));
}

/** The file that an id stands for. `./a.ts?raw` is another plugin's, but Vite adds `?v=1234` to any installed file. */
function fileOf(id: string): string | undefined {
  const [path, query] = id.split("?") as [string, string?];
  const isWholeFile = query === undefined || (isInstalled(path) && query.startsWith("v="));
  return isWholeFile && isPlainFile(path) ? resolve(path) : undefined;
}

/** Compiles specs for Vitest, or for Vite alone with the `module` target. */
export default function specflat(options: Config = {}): VitePlugin {
  let settings: Settings;
  let vitestContext: VitestContext | undefined;
  let isAhead = false;
  const ofVitest: Partial<StageOptions> = {};
  const environments = new Map<unknown, Environment>();
  const environmentOf = ({ environment }: InEnvironment): Environment =>
    entryOf(
      environments,
      environment,
      () => new Environment(environment?.name, settings, ofVitest),
    );
  const forget = (): void => environments.forEach((environment) => environment.forget());

  /** Vite keeps a module's transformed code when one that it imports changes, and a spec's code holds a copy of that. */
  function dropCopiesOnChange({ watcher }: Server, drop: (spec: string) => void): void {
    watcher.on("all", (_, changed) => {
      forget();
      for (const environment of environments.values())
        environment.specsWithCopiesOf(resolve(changed)).map(withSlashes).forEach(drop);
    });
  }

  /** Called as a spec is transformed. The first spec of a run shows which environment the others will be asked of. */
  function startAhead({ environment }: InEnvironment): void {
    if (!vitestContext || !environment || isAhead) return;
    const testFiles = testFilesOf(vitestContext);
    const specs = environmentOf({ environment });
    isAhead = testFiles.length > 0;
    void transformAhead(environment, testFiles, (file, text) => specs.isStillToCome(file, text));
  }

  const plugin = {
    name: "specflat",
    enforce: "pre" as const,

    config(config: { root?: string; test?: { root?: string } }) {
      const root = resolve(config.test?.root ?? config.root ?? ".");
      settings = loadSettings(options, "the specflat plugin", root);
      const test = vitestOptionsFor(settings, root);
      return Object.keys(test).length > 0 ? { test } : undefined;
    },

    configResolved({ plugins }: { plugins: { name: string }[] }) {
      if (!options.target && plugins.some(({ name }) => /^vitest(:|$)/.test(name)))
        settings.target = "vitest";
      // In a browser, a dependency that Vite has not seen coming reloads the page.
      if (plugins.some(({ name }) => name.startsWith("vitest:browser")))
        ofVitest.helpers = "inline";
    },

    configureServer(server: Server) {
      dropCopiesOnChange(server, (spec) => {
        for (const { moduleGraph } of Object.values(server.environments))
          moduleGraph.onFileChange(spec);
      });
    },

    watchChange: forget,

    configureVitest(context: VitestContext) {
      const { vitest, project } = context;
      vitestContext = context;
      const runsHooksAsListed = ["list", "parallel"].includes(project.config.sequence?.hooks ?? "");
      ofVitest.hostOrder = runsHooksAsListed ? "jest" : undefined;
      // An environment that another plugin has already used was made without that order.
      environments.clear();
      // A project's own server has no watcher, and Vitest remembers each file's key until it is told.
      dropCopiesOnChange(vitest.vite, (spec) => vitest.invalidateFile(spec));

      const defineKey =
        context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
      defineKey?.((request) => {
        const file = fileOf(request.id);
        if (!file || !existsSync(file)) return undefined;
        return environmentOf(request).keyOf(file, request.sourceCode);
      });
    },

    async transform(this: PluginContext & InEnvironment, source: string, id: string) {
      const file = fileOf(id);
      if (!file) return undefined;
      const result = await environmentOf(this).transform(askRollup(this), file, source);
      const dependencies = result.dependencies.filter((each) => existsSync(each));
      report(this, { ...result, dependencies });
      if (result.hasTests && !mayNameEnvironment(source)) startAhead(this);
      return result.code === undefined ? undefined : { code: result.code, map: result.map };
    },
  };
  return plugin;
}
