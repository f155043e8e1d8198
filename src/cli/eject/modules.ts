// What a module imports, in either module format.
import {
  callOf,
  isCall,
  keyOf,
  nameOf,
  stringOf,
  unwrap,
  type Node,
  type NodeOf,
} from "../../compiler/parse/ast.js";
import { isRequire } from "../../compiler/parse/calls.js";
import { bindingAt, derive, type Module } from "../../compiler/parse/module.js";

/** `name` is `*` for a namespace, and for all that `require` gives. */
export interface Import {
  specifier: string;
  name: string;
  isType: boolean;
}

export interface ImportStatement {
  node: Node;
  source: Node;
  specifier: string;
  locals: Map<string, Import>;
}

// import assert, { equal as same, type Assert } from "node:assert"
function readImport(node: NodeOf<"ImportDeclaration">): ImportStatement {
  const { source } = node;
  const specifier = source.value;
  const locals = new Map<string, Import>();
  for (const each of node.specifiers) {
    const whole = each.type === "ImportDefaultSpecifier" ? "default" : "*";
    const name = each.type === "ImportSpecifier" ? nameOf(each.imported) : whole;
    const isType = [node, each].some((part) => "importKind" in part && part.importKind === "type");
    locals.set(each.local.name, { specifier, name, isType });
  }
  return { node, source, specifier, locals };
}

/** The variables of `fs` or `{ join, sep: slash }`, each with the name that it takes. Any other pattern gives nothing. */
function namesTakenBy(target: Node): [local: string, name: string][] | undefined {
  if (target.type === "Identifier") return [[target.name, "*"]];
  if (target.type !== "ObjectPattern") return undefined;
  const pairs: [string, string][] = [];
  for (const part of target.properties) {
    const name = keyOf(part);
    if (!name || part.type !== "ObjectProperty" || part.value.type !== "Identifier")
      return undefined;
    pairs.push([part.value.name, name]);
  }
  return pairs;
}

// const { join } = require("node:path")
function readRequire(node: NodeOf<"VariableDeclaration">): ImportStatement | undefined {
  if (node.declarations.length > 1) return undefined;
  const { id, init } = node.declarations[0]!;
  const source = init && isCall(init) && isRequire(init) ? init.arguments[0] : undefined;
  const specifier = stringOf(source);
  const names = namesTakenBy(id);
  if (!source || specifier === undefined || !names) return undefined;
  const locals = new Map(names.map(([local, name]) => [local, { specifier, name, isType: false }]));
  return { node, source, specifier, locals };
}

function readStatement(node: Node): ImportStatement | undefined {
  if (node.type === "ImportDeclaration") return readImport(node);
  return node.type === "VariableDeclaration" ? readRequire(node) : undefined;
}

const readStatements = ({ program }: Module): ImportStatement[] =>
  program.body.flatMap((node) => readStatement(node) ?? []);

export const importsIn = (module: Module): ImportStatement[] => derive(module, readStatements);

export const importOf = (module: Module, local: string): Import | undefined =>
  importsIn(module)
    .find(({ locals }) => locals.has(local))
    ?.locals.get(local);

/** All that a module imports, exports from or requires. */
export function specifiersIn(module: Module): string[] {
  const required = module.references.map(({ name, node }) =>
    name === "require" ? callOf(node)?.arguments[0] : undefined,
  );
  const named = module.program.body.map((node) => ("source" in node ? node.source : undefined));
  return [...required, ...named].flatMap((node) => stringOf(node ?? undefined) ?? []);
}

/** `total` in `export default total` and `export function total() {}`. */
export function identifierOf(node: Node, module: Module): Node | undefined {
  const inner = unwrap(node);
  const isDeclaration = "id" in inner && inner.type.endsWith("Declaration");
  const name = isDeclaration ? inner.id : inner;
  return name?.type === "Identifier" && bindingAt(module, name) ? name : undefined;
}
