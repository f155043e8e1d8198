// A dual package has one copy for `import` and another for `require`. A spec that has to be an ES module would get the
// first, and its CommonJS helpers the second, although all are written with `import`. This leads them all to the second.
import { pathToFileURL } from "node:url";
import { entryOf } from "../lists.js";
import { nameOf, type Node } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { leadsTo, RUNTIME, scanFile } from "../parse/scan.js";
import { isInstalled, isRelative, isTypeScript } from "../paths.js";
import { formatOf, isModuleByName, loadsAtRunTime } from "./format.js";
import { treeOf } from "./tree.js";

/** An import that is to load `url`, and not what Node would find. */
export interface Redirect {
  importer: string;
  specifier: string;
  url: string;
}

interface Use {
  importer: string;
  specifier: string;
}

/** Each is one module, however it is loaded. */
const OURS = ["specflat", RUNTIME];

/** The CommonJS copy of a package that has two. */
function requiredCopyOf(files: Files, { importer, specifier }: Use): string | undefined {
  if (isRelative(specifier) || OURS.includes(specifier)) return undefined;
  const imported = files.resolve(specifier, importer, "esm");
  const required = files.resolve(specifier, importer, "commonjs");
  const isDual = imported !== undefined && required !== undefined && imported !== required;
  return isDual && !isModuleByName(files, required) ? required : undefined;
}

/** The `import` and `export … from` statements that load the package. */
function statementsOf(files: Files, { importer, specifier }: Use): Node[] {
  const tree = files.fact(`tree ${importer}`, () =>
    treeOf(files.peek(importer) ?? "", importer, files),
  );
  if (!tree) return [];
  return tree.program.body.filter(
    (node) => loadsAtRunTime(node, tree) && node.source.value === specifier,
  );
}

function namesTakenBy(statement: Node): string[] {
  const specifiers: Node[] = "specifiers" in statement ? (statement.specifiers ?? []) : [];
  return specifiers.flatMap((each) => {
    if (each.type === "ImportSpecifier") return nameOf(each.imported);
    return each.type === "ExportSpecifier" ? nameOf(each.local) : [];
  });
}

/** An ES module with the exports of a CommonJS file. Node cannot find them all in its text, so the wanted ones are named. */
function facadeUrl(file: string, names: string[]): string {
  const source = JSON.stringify(pathToFileURL(file).href);
  const named = [...new Set(names)].filter((name) => name !== "default");
  const lines = [
    `import all from ${source};`,
    `export * from ${source};`,
    'export default all?.__esModule && "default" in all ? all.default : all;',
    ...named
      .map((name) => JSON.stringify(name))
      .map((name, index) => `const e${index} = all[${name}]; export { e${index} as ${name} };`),
  ];
  return `data:text/javascript,${encodeURIComponent(lines.join("\n"))}`;
}

/** The imports to redirect in `entry` and in the ES modules that it leads to: those of dual packages that CommonJS TypeScript among them loads too. */
export function redirectsFor(files: Files, entry: string): Redirect[] {
  const reached = new Set<string>();
  leadsTo(files, entry, () => false, reached);
  const own = [...reached].filter((file) => !isInstalled(file));
  if (!own.some((file) => file !== entry && isTypeScript(file))) return [];

  const usesByCopy = new Map<string, Use[]>();
  for (const importer of own) {
    for (const { specifier } of scanFile(files, importer).imports) {
      const use = { importer, specifier };
      const copy = requiredCopyOf(files, use);
      if (copy) entryOf(usesByCopy, copy, () => []).push(use);
    }
  }

  const isCommonJs = ({ importer }: Use): boolean =>
    importer !== entry && isTypeScript(importer) && formatOf(files, importer) === "commonjs";
  return [...usesByCopy].flatMap(([copy, uses]) => {
    if (!uses.some((use) => isCommonJs(use) && statementsOf(files, use).length > 0)) return [];
    const inModules = uses.filter((use) => !isCommonJs(use));
    return inModules.map((use) => {
      const names = statementsOf(files, use).flatMap(namesTakenBy);
      return { ...use, url: facadeUrl(copy, names) };
    });
  });
}
