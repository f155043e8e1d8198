// The import statements of the plain file. They are written last, when it is known what is still used.
import { within, type Node } from "../../../compiler/parse/ast.js";
import { textOf, type Module } from "../../../compiler/parse/module.js";
import { isRelative } from "../../../compiler/paths.js";
import { importsIn, type ImportStatement } from "../modules.js";
import type { Imports, Wanted } from "./imports.js";
import { lines } from "./text.js";
import { SHORTHAND, WORD } from "./variables.js";

export interface Header {
  /** The spec's own statements, each with what it has to bring in besides. */
  own: Map<Node, string>;
  /** New statements, for packages and for files. */
  packages: string;
  paths: string;
}

// const fs = require("node:fs"), const { join } = require("node:path")
function printRequire(source: string, all: Wanted[], keyword: string): string {
  const members = all
    .filter(({ name }) => name !== "*")
    .map(({ name, marked }) => `${name}:${SHORTHAND}${marked}`);
  const wholes = all.filter(({ name }) => name === "*").map(({ marked }) => marked);
  const targets = members.length > 0 ? [...wholes, `{ ${members.join(", ")} }`] : wholes;
  return lines(targets.map((target) => `${keyword} ${target} = require(${source});`));
}

// import assert, { equal, type Assert } from "node:assert", import * as fs from "node:fs"
function printImport(source: string, all: Wanted[]): string {
  const isOnlyTypes = all.every(({ isType }) => isType);
  const keyword = isOnlyTypes ? "import type" : "import";
  const named = (wanted: string): Wanted[] => all.filter(({ name }) => name === wanted);
  const printMember = ({ name, marked, isType }: Wanted): string =>
    `${isType && !isOnlyTypes ? "type " : ""}${name} as${SHORTHAND}${marked}`;
  const [first, ...moreDefaults] = named("default");
  const members = [
    ...moreDefaults,
    ...all.filter(({ name }) => name !== "*" && name !== "default"),
  ];

  const parts = first ? [first.marked] : [];
  if (members.length > 0) parts.push(`{ ${members.map(printMember).join(", ")} }`);
  // `import type` takes a default or a list, and not both.
  const clauses = isOnlyTypes || parts.length === 0 ? parts : [parts.join(", ")];
  const namespaces = named("*").map(({ marked }) => `* as ${marked}`);
  return lines([...clauses, ...namespaces].map((clause) => `${keyword} ${clause} from ${source};`));
}

/** One of the spec's own statements, with the names that are wanted of its module now. */
function printOwn(
  { node, source, specifier, locals }: ImportStatement,
  all: Wanted[],
  module: Module,
): string {
  const isRequired = node.type === "VariableDeclaration";
  const withAttributes = textOf(module, { start: source.start, end: node.end }).replace(/;$/, "");
  const path = isRequired ? textOf(module, source) : withAttributes;
  if (all.length > 0) {
    const comments = within(module.comments, node).map((comment) => textOf(module, comment));
    const statement = isRequired ? printRequire(path, all, node.kind) : printImport(path, all);
    return lines([...comments, statement]);
  }
  // No name is left, but a file of the project may still have effects.
  const ranCode = isRelative(specifier) && [...locals.values()].some(({ isType }) => !isType);
  if (locals.size > 0 && !ranCode) return "";
  return isRequired ? `require(${path});` : `import ${path};`;
}

/** `code` is the rest of the file. */
export function printHeader(imports: Imports, module: Module, code: string): Header {
  const words = new Set(code.match(WORD));
  const pending = new Set(
    imports.wanted.filter(({ isWritten, marked }) => !isWritten && words.has(marked)),
  );
  const takeFrom = (specifier: string): Wanted[] => {
    const taken = [...pending].filter((each) => each.specifier === specifier);
    for (const each of taken) pending.delete(each);
    return taken.sort((a, b) => a.name.localeCompare(b.name));
  };
  // JSX may need an import that nothing names.
  const stays = ({ marked, local }: Wanted): boolean =>
    words.has(marked) || words.has(local) || module.jsx.length > 0;

  const statements = importsIn(module);
  const own = new Map<Node, string>();
  for (const statement of statements.filter(({ specifier }) => !imports.goes(specifier, module))) {
    const kept = [...statement.locals.keys()].map((local) => imports.written(local)).filter(stays);
    const wanted = [...kept, ...takeFrom(statement.specifier)];
    own.set(statement.node, printOwn(statement, wanted, module));
  }

  const hasSingleQuotes =
    statements[0] !== undefined && textOf(module, statements[0].source).startsWith("'");
  const printNew = (specifier: string): string => {
    const source =
      hasSingleQuotes && !/['\\]/.test(specifier) ? `'${specifier}'` : JSON.stringify(specifier);
    const all = takeFrom(specifier);
    return module.hasModuleSyntax ? printImport(source, all) : printRequire(source, all, "const");
  };
  const specifiers = [...new Set([...pending].map(({ specifier }) => specifier))];
  return {
    own,
    packages: lines(specifiers.filter((each) => !isRelative(each)).map(printNew)),
    paths: lines(specifiers.filter(isRelative).map(printNew)),
  };
}
