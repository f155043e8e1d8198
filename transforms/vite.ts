import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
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
import {
  hasEnvironment,
  ordersOf,
  projectsRunning,
  upcomingFiles,
  type Project,
  type Server,
  type Vitest,
} from "./vitest-projects.js";

/** The part of a Vite plugin that is used here, so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: "pre";
}

interface InEnvironment {
  environment?: ViteEnvironment;
}

type KeyOf = (
  file: InEnvironment & { id: string; sourceCode: string },
) => string | false | undefined;

interface VitestContext {
  vitest: Vitest;
  project: Project;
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

/** The file that an id stands for. `./a.ts?raw` is another plugin's, but Vite adds `?v=1234` to any installed file. */
function fileOf(id: string): string | undefined {
  const [path, query] = id.split("?") as [string, string?];
  const isWholeFile = query === undefined || (isInstalled(path) && query.startsWith("v="));
  return isWholeFile && isPlainFile(path) ? resolve(path) : undefined;
}

/** Compiles specs for Vitest, or for Vite alone with the `module` target. */
export default function specflat(options: Config = {}): VitePlugin {
  let settings: Settings;
  let vitest: Vitest | undefined;
  const projects: Project[] = [];
  /** The projects whose specs are being transformed ahead. */
  const ahead = new Set<Project>();
  const environments = new Map<unknown, Environment>();
  const environmentOf = ({ environment }: InEnvironment): Environment =>
    entryOf(environments, environment, () => new Environment(environment?.name, settings));
  const forget = (): void => environments.forEach((environment) => environment.forget());

  /** Vite keeps a module's transformed code when one that it imports changes, and a spec's code holds a copy of that. */
  function dropCopiesOnChange({ watcher }: Server, drop: (spec: string) => void): void {
    watcher.on("all", (_, changed) => {
      forget();
      for (const environment of environments.values())
        environment.specsWithCopiesOf(resolve(changed)).map(withSlashes).forEach(drop);
    });
  }

  /** A project's first spec shows which environment its others will be asked of. */
  function startAhead(project: Project, environment: ViteEnvironment): void {
    const files = ahead.has(project) ? [] : upcomingFiles(vitest!, project);
    if (files.length === 0) return;
    ahead.add(project);
    const specs = environmentOf({ environment });
    void transformAhead(environment, files, (file, text) => specs.isStillToCome(file, text));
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
        settings.helpers = "inline";
    },

    configureServer(server: Server) {
      dropCopiesOnChange(server, (spec) => {
        for (const { moduleGraph } of Object.values(server.environments))
          moduleGraph.onFileChange(spec);
      });
    },

    watchChange: forget,

    configureVitest(context: VitestContext) {
      projects.push(context.project);
      // A project's own server has no watcher, and Vitest remembers each file's key until it is told.
      if (vitest !== context.vitest)
        dropCopiesOnChange(context.vitest.vite, (spec) => context.vitest.invalidateFile(spec));
      vitest = context.vitest;

      const defineKey =
        context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
      defineKey?.((request) => {
        // Vitest 4 asks every project's plugin about the files of all.
        if (!hasEnvironment(context.project, request.environment)) return undefined;
        const file = fileOf(request.id);
        if (!file || !existsSync(file)) return undefined;
        const running = projectsRunning(projects, file, request.environment);
        const key = environmentOf(request).keyOf(file, request.sourceCode, running.length > 0);
        return key && `${key} ${ordersOf(running).join()}`;
      });
    },

    async transform(this: PluginContext & InEnvironment, source: string, id: string) {
      const file = fileOf(id);
      if (!file) return undefined;
      const running = projectsRunning(projects, file, this.environment);
      const specs = environmentOf(this);
      const result = await specs.transform(askRollup(this), file, source, ordersOf(running));
      const dependencies = result.dependencies.filter((each) => existsSync(each));
      report(this, { ...result, dependencies });
      if (result.hasTests && this.environment && !mayNameEnvironment(source))
        for (const project of running) startAhead(project, this.environment);
      return result.code === undefined ? undefined : { code: result.code, map: result.map };
    },
  };
  return plugin;
}
