import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { globSync } from "tinyglobby";
import { displayPath } from "../../../compiler/diagnostics/format.js";
import { keyOf, literalOf, stringOf, unwrap, type Node } from "../../../compiler/parse/ast.js";
import { Files } from "../../../compiler/parse/files.js";
import { isInside } from "../../../compiler/paths.js";
import type { Change } from "../../changes.js";
import { isFolder } from "../../inputs.js";
import { CannotEdit, editConfig, type ConfigFile, type Options } from "../config-file.js";
import {
  configIn,
  findIn,
  findUpwards,
  manifestPath,
  named,
  type Call,
  type Loaded,
  type Runner,
} from "../runner.js";
import { argumentsAfter, valueOf } from "../scripts.js";

const FILES = ["vitest.config", "vite.config"].flatMap((stem) =>
  named(stem, ["ts", "mts", "cts", "js", "mjs", "cjs"]),
);
const PLUGIN = /["']specflat\/vite["']/;

const freshConfigIn = (folder: string): Change => ({
  file: resolve(folder, "vitest.config.mjs"),
  before: undefined,
  after: 'import specflat from "specflat/vite";\n\nexport default { plugins: [specflat()] };\n',
});

/** The entries of `test.projects`, if there is such a list. */
function projectsIn(file: ConfigFile): Node[] | undefined {
  const valueIn = (object: Node | undefined, ...keys: string[]): Node | undefined => {
    const properties = object?.type === "ObjectExpression" ? object.properties : [];
    const found = properties.find((each) => keys.includes(keyOf(each) ?? ""));
    return found?.type === "ObjectProperty" ? unwrap(found.value) : undefined;
  };
  const list = valueIn(valueIn(file.options(), "test"), "projects", "workspace");
  if (!list) return undefined;
  if (list.type !== "ArrayExpression" || list.elements.length === 0)
    throw new CannotEdit("its projects are not listed in place");
  return list.elements.filter((each) => each !== null);
}

/** Adds the plugin to each project that is written in the file. Returns the globs that name the others. */
function addPlugins(file: ConfigFile): string[] {
  const projects = projectsIn(file);
  const inline = projects
    ?.filter((each) => stringOf(each) === undefined)
    .map((each) => file.objectIn(each));
  // A project with `extends: true` has the plugins of the root.
  const ownerOf = (project: Options): Options => {
    const extended = file.property(project, "extends")?.value;
    return extended && literalOf(extended)?.value === true ? file.options() : project;
  };
  for (const options of new Set(inline?.map(ownerOf) ?? [file.options()]))
    file.addToList(options, "plugins", `${file.import("specflat", "specflat/vite")}()`);
  return projects?.flatMap((each) => stringOf(each) ?? []) ?? [];
}

/** A project is a configuration file, or a folder that may hold one. */
function setUpProject(path: string): Change[] {
  const config = isFolder(path) ? findIn(path, FILES) : path;
  if (!config) return [freshConfigIn(path)];
  const change = editConfig(config, (file) => {
    if (!PLUGIN.test(file.inEffect())) addPlugins(file);
  });
  return [change];
}

function setUp(config: string | undefined, { args }: Call): Change[] {
  if (valueOf(args, "--root", "-r")) throw new CannotEdit("the script gives Vitest another root");
  if (!config) return [freshConfigIn(".")];
  if (!isInside(process.cwd(), config) && !configIn(args))
    throw new CannotEdit(
      `other packages may share ${displayPath(config)}, and a new file here would hide it`,
    );
  const globs: string[] = [];
  const root = editConfig(config, (file) => globs.push(...addPlugins(file)));
  const options = {
    cwd: dirname(config),
    absolute: true,
    onlyFiles: false,
    expandDirectories: false,
    ignore: "**/node_modules/**",
  };
  const projects = globs.length > 0 ? globSync(globs, options).sort() : [];
  return [root, ...projects.flatMap(setUpProject)];
}

interface Project {
  name: string;
  config: Record<string, unknown>;
  vite: { config: { plugins: { name: string }[] } };
}

interface VitestApi {
  createVitest(mode: "test", options: object): Promise<{ projects: Project[] }>;
}

async function load({ args }: Call): Promise<Loaded | undefined> {
  const api = new Files().resolve("vitest/node", manifestPath(), "esm");
  if (!api) return undefined;
  // Vitest's own command sets these before it loads a configuration.
  Object.assign(process.env, {
    TEST: "true",
    VITEST: "true",
    NODE_ENV: process.env.NODE_ENV ?? "test",
  });
  const { createVitest } = (await import(pathToFileURL(api).href)) as VitestApi;
  const { projects } = await createVitest("test", {
    config: valueOf(args, "--config", "-c"),
    root: valueOf(args, "--root", "-r"),
    watch: false,
    api: false,
  });
  const hasPlugin = ({ vite }: Project): boolean =>
    vite.config.plugins.some(({ name }) => name === "specflat");
  return {
    isSetUp: projects.every(hasPlugin),
    routes: [["", projects.some(hasPlugin)]],
    selection: projects.map(({ config }) => [
      config.root,
      config.include,
      config.exclude,
      config.setupFiles,
    ]),
  };
}

export const vitest: Runner = {
  title: "Vitest",
  package: "vitest",
  argumentsIn: argumentsAfter(/^vitest$/),
  configOf: ({ args }) => configIn(args) ?? findUpwards(FILES),
  setUpSign: PLUGIN,
  setUp,
  load,
  advice: 'import specflat from "specflat/vite";\nplugins: [specflat()]',
  run: "npx vitest",
};
