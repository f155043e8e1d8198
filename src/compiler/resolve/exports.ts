// What a module exports, in either format, going by its syntax.
import { entryOf, pick } from "../lists.js";
import {
  boundBy,
  isCall,
  isMember,
  isTypeOnly,
  isWritten,
  keyOf,
  memberOn,
  nameOf,
  stringOf,
  unwrap,
  wrapped,
  type Call,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";

/** An expression, or an export of another module: all of it, when `name` is absent. */
export type Exported = { node: Node } | { from: Node; name?: string };

export interface ExportTable {
  named: Map<string, Exported[]>;
  /** What is assigned to `module.exports`. */
  whole: Node[];
  /** `export * from` specifiers, and objects whose members are copied into the exports. */
  stars: Exported[];
  /** Whether a name that is not found here is certainly not exported. */
  isComplete: boolean;
}

export const exportsOf = (module: Module): ExportTable => derive(module, readExports);

function readExports(module: Module): ExportTable {
  const table: ExportTable = { named: new Map(), whole: [], stars: [], isComplete: true };
  readModuleSyntax(module, table);
  readCommonJs(module, table);
  return table;
}

export function exportsAnything(module: Module): boolean {
  const { named, whole, stars, isComplete } = exportsOf(module);
  return named.size + whole.length + stars.length > 0 || !isComplete;
}

function add({ named }: ExportTable, name: string, exported: Exported): void {
  entryOf(named, name, () => []).push(exported);
}

function namesDeclaredBy(declaration: Node | null | undefined): NodeOf<"Identifier">[] {
  if (declaration?.type === "VariableDeclaration")
    return declaration.declarations.flatMap(({ id }) => boundBy(id));
  return declaration && "id" in declaration ? boundBy(declaration.id ?? null) : [];
}

function readModuleSyntax({ program }: Module, table: ExportTable): void {
  for (const node of program.body) {
    // export default user
    if (node.type === "ExportDefaultDeclaration" && !isTypeOnly(node.declaration))
      add(table, "default", { node: node.declaration });
    // export * from "./a"
    if (node.type === "ExportAllDeclaration") table.stars.push({ from: node.source });
    // export = user
    if (node.type === "TSExportAssignment") table.whole.push(node.expression);
    if (node.type === "ExportNamedDeclaration") readNamedExport(node, table);
  }
}

// export const a = …, export { a }, export { a } from "./a", export * as a from "./a"
function readNamedExport(
  { declaration, specifiers, source }: NodeOf<"ExportNamedDeclaration">,
  table: ExportTable,
): void {
  // An overload, an interface or a namespace shares its name with the function that is exported.
  if (declaration && isTypeOnly(declaration)) return;
  if (declaration?.type === "TSModuleDeclaration" && table.named.has(nameOf(declaration.id)))
    return;
  for (const node of namesDeclaredBy(declaration)) add(table, node.name, { node });
  for (const specifier of specifiers) {
    const name = nameOf(specifier.exported);
    if (specifier.type !== "ExportSpecifier") add(table, name, { from: source! });
    else if (source) add(table, name, { from: source, name: nameOf(specifier.local) });
    else add(table, name, { node: specifier.local });
  }
}

/** What `target = …` assigns, through `target = other = …` too. */
export function assignedTo(target: Node): Node | undefined {
  const { parent } = wrapped(target);
  if (parent.type !== "AssignmentExpression" || parent.operator !== "=" || !isWritten(target))
    return undefined;
  let value = unwrap(parent.right);
  while (value.type === "AssignmentExpression" && value.operator === "=")
    value = unwrap(value.right);
  return value;
}

// void 0
export const isVoid = (node: Node): boolean =>
  node.type === "UnaryExpression" && node.operator === "void";

/** The expressions that mean this module's own `exports`. */
export function ownExportsIn({ top }: Module): Node[] {
  const usesOf = (name: string): Node[] => {
    const binding = top.bindings.get(name);
    return binding?.kind === "implicit" ? binding.references.map(({ node }) => node) : [];
  };
  const ofModule = pick(usesOf("module"), memberOn);
  return [...usesOf("exports"), ...ofModule.filter((member) => keyOf(member) === "exports")];
}

function readCommonJs(module: Module, table: ExportTable): void {
  for (const node of ownExportsIn(module)) {
    const member = memberOn(node);
    const key = member && keyOf(member);
    const value = assignedTo(member ?? node);
    const { parent } = wrapped(node);
    // exports.a = a, but not the `exports.a = exports.b = void 0` that tsc begins with
    if (key !== undefined && value && !isVoid(value)) add(table, key, { node: value });
    // module.exports = a
    else if (value && isMember(node) && !member) table.whole.push(value);
    else if (isCall(parent)) readExportingCall(parent, table);
    // const all = exports, but not `typeof exports`
    else if (key === undefined && !value && parent.type !== "UnaryExpression")
      table.isComplete = false;
  }
}

/** The `a` in `{ value: a }`, `{ get: () => a }` and `{ get() { return a; } }`. Failing that, the code that holds it. */
function describedBy(descriptor: NodeOf<"ObjectExpression">): Node {
  const property = descriptor.properties.find(
    (each) => keyOf(each) === "get" || keyOf(each) === "value",
  );
  if (!property) return descriptor;
  const given = property.type === "ObjectProperty" ? property.value : property;
  if (keyOf(property) !== "get" || !("body" in given)) return given;
  const body = given.body as Node;
  const statement = body.type === "BlockStatement" ? body.body[0] : undefined;
  return statement?.type === "ReturnStatement" && statement.argument ? statement.argument : body;
}

// __exportStar(require("a"), exports), Object.assign(exports, { a }), Object.defineProperty(exports, "a", { … })
function readExportingCall({ callee, arguments: args }: Call, table: ExportTable): void {
  const called = unwrap(callee);
  const name = called.type === "Identifier" ? called.name : keyOf(called);
  const [first, second, descriptor] = args;
  const key = stringOf(second);
  if (name === "__exportStar") table.stars.push({ node: first! });
  else if (name === "assign") table.stars.push(...args.slice(1).map((node) => ({ node })));
  else if (
    name === "defineProperty" &&
    key !== undefined &&
    descriptor?.type === "ObjectExpression"
  )
    add(table, key, { node: describedBy(descriptor) });
  else table.isComplete = false;
}
