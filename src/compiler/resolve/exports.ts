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
  const add = (name: string, exported: Exported): unknown =>
    table.named.set(name, [...(table.named.get(name) ?? []), exported]);
  readModuleSyntax(module, table, add);
  readCommonJs(module, table, add);
  return table;
}

export function exportsAnything(module: Module): boolean {
  const { named, whole, stars, isComplete } = exportsOf(module);
  return named.size + whole.length + stars.length > 0 || !isComplete;
}

type Add = (name: string, exported: Exported) => unknown;

function namesDeclaredBy(declaration: Node | null | undefined): NodeOf<"Identifier">[] {
  if (declaration?.type === "VariableDeclaration")
    return declaration.declarations.flatMap(({ id }) => boundBy(id));
  return declaration && "id" in declaration ? boundBy(declaration.id ?? null) : [];
}

function readModuleSyntax({ program }: Module, table: ExportTable, add: Add): void {
  for (const node of program.body) {
    if (node.type === "ExportDefaultDeclaration" && !isTypeOnly(node.declaration))
      add("default", { node: node.declaration });
    if (node.type === "ExportAllDeclaration") table.stars.push({ from: node.source });
    if (node.type === "TSExportAssignment") table.whole.push(node.expression);
    if (node.type !== "ExportNamedDeclaration") continue;
    const { declaration, source } = node;
    // An overload, an interface or a namespace shares its name with the function that is exported.
    if (
      declaration &&
      (isTypeOnly(declaration) ||
        (declaration.type === "TSModuleDeclaration" && table.named.has(nameOf(declaration.id))))
    )
      continue;
    for (const identifier of namesDeclaredBy(declaration))
      add(identifier.name, { node: identifier });
    for (const specifier of node.specifiers) {
      if (specifier.type !== "ExportSpecifier") add(nameOf(specifier.exported), { from: source! });
      else
        add(
          nameOf(specifier.exported),
          source ? { from: source, name: nameOf(specifier.local) } : { node: specifier.local },
        );
    }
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

/** The expressions that mean this module's own `exports`. */
export function ownExportsIn({ top }: Module): Node[] {
  const uses = (name: string): Node[] =>
    top.bindings.get(name)?.kind === "implicit"
      ? top.bindings.get(name)!.references.map(({ node }) => node)
      : [];
  return [
    ...uses("exports"),
    ...uses("module")
      .flatMap((node) => memberOn(node) ?? [])
      .filter((member) => keyOf(member) === "exports"),
  ];
}

function readCommonJs(module: Module, table: ExportTable, add: Add): void {
  for (const node of ownExportsIn(module)) {
    const member = memberOn(node);
    const key = member && keyOf(member);
    const value = assignedTo(member ?? node);
    const { parent } = wrapped(node);
    // tsc begins with `exports.a = exports.b = void 0`.
    if (key !== undefined && value && value.type !== "UnaryExpression") add(key, { node: value });
    else if (value && isMember(node) && !member) table.whole.push(value);
    else if (isCall(parent)) readExportingCall(parent, table, add);
    else if (key === undefined && !value && parent.type !== "UnaryExpression")
      table.isComplete = false;
  }
}

// Object.defineProperty(exports, "a", { get() { return a; } }), Object.assign(exports, { a }), __exportStar(require("a"), exports)
function readExportingCall(
  { callee, arguments: [first, second, third, ...rest] }: Call,
  table: ExportTable,
  add: Add,
): void {
  const called = unwrap(callee);
  const name = called.type === "Identifier" ? called.name : keyOf(called);
  const key = stringOf(second);
  if (name === "__exportStar") table.stars.push({ node: first! });
  else if (name === "assign")
    table.stars.push(...[second, third, ...rest].flatMap((node) => (node ? [{ node }] : [])));
  else if (name === "defineProperty" && key !== undefined && third?.type === "ObjectExpression") {
    const property = third.properties.find(
      (each) => keyOf(each) === "get" || keyOf(each) === "value",
    );
    const given = property?.type === "ObjectProperty" ? property.value : property;
    const body =
      given && keyOf(property!) === "get" && "body" in given ? (given.body as Node) : undefined;
    const [statement] = body?.type === "BlockStatement" ? body.body : [];
    add(key, {
      node: (statement?.type === "ReturnStatement" && statement.argument) || body || given || third,
    });
  } else table.isComplete = false;
}
