// Scope analysis: one walk that gives each node its parent, and each name its binding.
import { ALL_MOCKS } from "../dialects/index.js";
import {
  boundBy,
  childrenOf,
  isAboutTypes,
  isFunction,
  isTypeOnly,
  isWritten,
  type FunctionNode,
  type Node,
  type NodeOf,
  type Span,
} from "./ast.js";
import { shareMembers, type Mergeable } from "./merging.js";
import {
  OF_THE_FUNCTION,
  type Binding,
  type BindingKind,
  type Body,
  type Reference,
  type Scope,
} from "./scope.js";

export interface Analysis {
  top: Scope;
  scopes: Map<Node, Scope>;
  /** In source order. */
  references: Reference[];
  /** The binding that each declaring identifier makes. */
  declarations: Map<Node, Binding>;
  /** Literals that span lines, whose text must not be indented. */
  verbatim: Span[];
  /** `with` statements and direct `eval` calls. */
  dynamicScopes: Node[];
  jsx: Node[];
}

const OF_THE_MODULE = new Set([
  "import.meta",
  "import",
  "require",
  "module",
  "exports",
  "__dirname",
  "__filename",
  ...ALL_MOCKS.filter(({ isOfModule }) => isOfModule).map(({ name }) => name),
]);
/** Most scopes declare nothing, and share this. */
const NO_BINDINGS = new Map<string, Binding>();

/** Links each node to its parent, and each name to what it means, in one walk. */
export function analyse(program: NodeOf<"Program">, isStrict: boolean): Analysis {
  const scopes = new Map<Node, Scope>();
  const references: Reference[] = [];
  const declarations = new Map<Node, Binding>();
  const verbatim: Span[] = [];
  const dynamicScopes: Node[] = [];
  const jsx: Node[] = [];
  /** The declarations of namespaces and enums. Those that share a name also share their members. */
  const mergeable: Mergeable[] = [];

  function open(node: Node, parent: Scope | undefined, hasOwnBody = false): Scope {
    const scope: Scope = {
      node,
      parent,
      bindings: NO_BINDINGS,
      body: parent?.body as Body,
      isStrict: parent?.isStrict ?? isStrict,
      declaresTypes: false,
    };
    if (hasOwnBody)
      scope.body = { scope, returns: [], awaits: false, hoists: false, hasLabels: false };
    scopes.set(node, scope);
    return scope;
  }

  function bind(name: string, kind: BindingKind, scope: Scope, identifier?: Node): Binding {
    const binding: Binding = { name, kind, scope, identifier, references: [], isReassigned: false };
    if (scope.bindings === NO_BINDINGS) scope.bindings = new Map();
    scope.bindings.set(name, binding);
    return binding;
  }

  /** In TypeScript, an import that shares its name with a value must be a type. */
  function forgetImport(name: string, scope: Scope): void {
    const binding = scope.bindings.get(name);
    if (binding?.kind !== "import") return;
    // import Till = require("./till") is a value in any case.
    if (binding.identifier!.parent.type === "TSImportEqualsDeclaration") return;
    declarations.delete(binding.identifier!);
    scope.bindings.delete(name);
  }

  function declare(pattern: Node | null | undefined, kind: BindingKind, scope: Scope): void {
    for (const identifier of boundBy(pattern ?? null)) {
      if (!scope.parent) forgetImport(identifier.name, scope);
      const earlier = scope.bindings.get(identifier.name);
      if (earlier) {
        // Only `var` and `function` may declare a name again, and that assigns to it.
        earlier.isReassigned = true;
        scope.body.hoists = true;
      }
      declarations.set(identifier, earlier ?? bind(identifier.name, kind, scope, identifier));
    }
  }

  function refer(node: Node, name: string, scope: Scope): void {
    references.push({
      node,
      start: node.start,
      name,
      scope,
      binding: undefined,
      isWrite: isWritten(node),
    });
  }

  function visitAll(nodes: readonly (Node | null | undefined)[], parent: Node, scope: Scope): void {
    for (const node of nodes) if (node) visit(node, parent, scope);
  }

  /** Declares a function's own name, and gives the scope that the function stands in. */
  function declareName(node: FunctionNode, outer: Scope): Scope {
    if (node.type !== "FunctionDeclaration" && node.type !== "FunctionExpression") return outer;
    if (node.id) node.id.parent = node;
    if (node.type === "FunctionExpression") {
      // Only the function itself sees the `retry` of `const run = function retry() {}`.
      const named = node.id ? open(node, outer) : outer;
      declare(node.id, "function", named);
      return named;
    }
    // In sloppy mode, `if (isSlow) { function wait() {} }` declares `wait` outside the block too.
    const { body, isStrict } = outer;
    const hoistsOut = !isStrict && !body.scope.bindings.has(node.id?.name ?? "");
    body.hoists ||= !isStrict;
    declare(node.id, "function", hoistsOut ? body.scope : outer);
    return outer;
  }

  function visitFunction(node: FunctionNode, outer: Scope): void {
    if ("key" in node) visitKey(node, outer);
    const scope = open(node, declareName(node, outer), true);
    for (const parameter of node.params) {
      // function (this: Context) {}
      const isThisType = parameter.type === "Identifier" && parameter.name === "this";
      if (!isThisType) declare(parameter, "parameter", scope);
      if (parameter.type === "Identifier" && !parameter.decorators) parameter.parent = node;
      else visit(parameter, node, scope);
    }
    if (node.body.type !== "BlockStatement") return visit(node.body, node, scope);
    node.body.parent = node;
    scope.isStrict ||= saysStrict(node.body);
    visitAll(node.body.body, node.body, scope);
  }

  // @logged [name]() {}
  function visitKey(
    node: Node & { key: Node; computed?: boolean | null; decorators?: Node[] | null },
    scope: Scope,
  ): void {
    visitAll(node.decorators ?? [], node, scope);
    if (node.computed) visit(node.key, node, scope);
  }

  function visitVariables(node: NodeOf<"VariableDeclaration">, scope: Scope): void {
    const { kind, declarations: declarators } = node;
    scope.body.hoists ||= kind === "var";
    scope.body.awaits ||= kind === "await using";
    const bindingKind = kind === "var" || kind === "let" ? kind : "const";
    const home = kind === "var" ? scope.body.scope : scope;
    for (const { id } of declarators) declare(id, bindingKind, home);
    visitAll(declarators, node, scope);
  }

  function visitClass(node: NodeOf<"ClassDeclaration" | "ClassExpression">, scope: Scope): void {
    const inner = open(node, scope);
    inner.isStrict = true;
    declare(node.id, "class", node.type === "ClassDeclaration" ? scope : inner);
    visitAll(childrenOf(node), node, inner);
  }

  // import till, { open, type Price } from "./till.js"
  function visitImport(node: NodeOf<"ImportDeclaration">, scope: Scope): void {
    visit(node.source, node, scope);
    for (const specifier of node.specifiers) {
      specifier.parent = node;
      specifier.local.parent = specifier;
      if (!isAboutTypes(node) && !isAboutTypes(specifier))
        declare(specifier.local, "import", scope);
    }
  }

  // export { till }, export { open } from "./till.js", or export const price = 1
  function visitExport(node: NodeOf<"ExportNamedDeclaration">, scope: Scope): void {
    const namesVariables = !node.source && node.exportKind !== "type";
    for (const specifier of node.specifiers) {
      specifier.parent = node;
      if (namesVariables && specifier.type === "ExportSpecifier")
        visit(specifier.local, specifier, scope);
    }
    visitAll([node.declaration, node.source], node, scope);
  }

  // import till = require("./till"), or import Till = Shop.Till
  function visitImportEquals(node: NodeOf<"TSImportEqualsDeclaration">, scope: Scope): void {
    const { id, moduleReference, importKind } = node;
    id.parent = node;
    if (moduleReference.type === "TSExternalModuleReference") visit(moduleReference, node, scope);
    else if (importKind !== "type") visit(leftmost(moduleReference), node, scope);
    declare(id, "import", scope);
  }

  // enum Size {}, or namespace Shop {}
  function visitMergeable(node: Mergeable, scope: Scope): void {
    const { id } = node;
    if (id.type === "Identifier") {
      if (node.type === "TSEnumDeclaration") forgetImport(id.name, scope);
      // A second declaration of the name only adds members to the first.
      const earlier = scope.bindings.get(id.name);
      if (earlier) declarations.set(id, earlier);
      else declare(id, "const", scope);
    }
    mergeable.push(node);
    visitAll(childrenOf(node), node, open(node, scope));
  }

  /** A case that ends with `break` goes on to all the node's children. The commonest nodes name theirs, which is faster. */
  function visit(node: Node, parent: Node, scope: Scope): void {
    node.parent = parent;
    dropLocation(node);
    switch (node.type) {
      case "Identifier":
        if (node.decorators) visitAll(node.decorators, node, scope);
        if (node.name !== "this" && !declarations.has(node)) refer(node, node.name, scope);
        return;
      // till.total, where `total` is no variable, or till[key]
      case "MemberExpression":
      case "OptionalMemberExpression":
        visit(node.object, node, scope);
        if (node.computed) visit(node.property, node, scope);
        else dropLocation(node.property);
        return;
      case "CallExpression":
        if (node.callee.type === "Identifier" && node.callee.name === "eval")
          dynamicScopes.push(node);
        visit(node.callee, node, scope);
        return visitAll(node.arguments, node, scope);
      case "ExpressionStatement":
        return visit(node.expression, node, scope);
      case "BinaryExpression":
      case "LogicalExpression":
      case "AssignmentExpression":
        visit(node.left, node, scope);
        return visit(node.right, node, scope);
      case "VariableDeclarator":
        visit(node.id, node, scope);
        if (node.init) visit(node.init, node, scope);
        return;
      case "ObjectExpression":
        return visitAll(node.properties, node, scope);
      case "ArrayExpression":
        return visitAll(node.elements, node, scope);
      case "ArrowFunctionExpression":
      case "FunctionExpression":
        return visitFunction(node, scope);
      case "NumericLiteral":
      case "BooleanLiteral":
        return;
      // `a line break in here`, which indentation would change
      case "StringLiteral":
      case "TemplateElement":
        if (spansLines(node)) verbatim.push(node);
        return;
      case "ThisExpression":
        return refer(node, "this", scope);
      // super.close(), which ties its method to the object or class around it
      case "Super": {
        let method = scope;
        while (!hasOwnThis(method)) method = method.parent!;
        bind("super", "implicit", method);
        return;
      }
      // import("./till.js")
      case "Import":
        return refer(node, "import", scope);
      // import.meta, or new.target
      case "MetaProperty":
        return refer(node, `${node.meta.name}.${node.property.name}`, scope);
      // { total: 1 }, where `total` is no variable, or { [key]: 1 }
      case "ObjectProperty":
        visitKey(node, scope);
        return visit(node.value, node, scope);
      // let price = 1, but not `declare let price: number`
      case "VariableDeclaration":
        if (!node.declare) visitVariables(node, scope);
        return;
      case "ReturnStatement":
        scope.body.returns.push(node);
        break;
      case "AwaitExpression":
        scope.body.awaits = true;
        break;
      // for await (const row of rows) {}
      case "ForOfStatement":
        scope.body.awaits ||= node.await;
        return visitAll(childrenOf(node), node, open(node, scope));
      case "BlockStatement":
      case "ForStatement":
      case "ForInStatement":
        return visitAll(childrenOf(node), node, open(node, scope));
      // switch (size) { case 1: let price; }, where `size` is outside the scope of `price`
      case "SwitchStatement":
        visit(node.discriminant, node, scope);
        return visitAll(node.cases, node, open(node, scope));
      case "CatchClause":
        declare(node.param, "let", open(node, scope));
        return visitAll([node.param, node.body], node, scopes.get(node)!);
      // with (till) { total }
      case "WithStatement":
        dynamicScopes.push(node);
        break;
      case "LabeledStatement":
        scope.body.hasLabels = true;
        return visit(node.body, node, scope);
      // break outer, #total, <svg:rect>, or export as namespace Shop: no name in these is a variable
      case "BreakStatement":
      case "ContinueStatement":
      case "PrivateName":
      case "JSXNamespacedName":
      case "TSNamespaceExportDeclaration":
        return;
      case "ClassDeclaration":
      case "ClassExpression":
        if (!isTypeOnly(node)) visitClass(node, scope);
        return;
      // class { total = this.price }, whose value has a `this` of its own
      case "ClassProperty":
      case "ClassPrivateProperty":
      case "ClassAccessorProperty":
        visitKey(node, scope);
        return visitAll([node.value], node, open(node, scope, true));
      // class { static {} }, or the braces of a namespace
      case "StaticBlock":
      case "TSModuleBlock":
        return visitAll(node.body, node, open(node, scope, true));
      case "ExportAllDeclaration":
        return visit(node.source, node, scope);
      case "ImportDeclaration":
        return visitImport(node, scope);
      case "ExportNamedDeclaration":
        return visitExport(node, scope);
      case "TSImportEqualsDeclaration":
        return visitImportEquals(node, scope);
      case "TSEnumDeclaration":
      case "TSModuleDeclaration":
        if (!node.declare) visitMergeable(node, scope);
        return;
      // enum Size { Small, Large = Small + 1 }
      case "TSEnumMember":
        declare(node.id, "const", scope);
        break;
      case "JSXElement":
      case "JSXFragment":
        jsx.push(node);
        break;
      // <Till price={price} />, where only the value is code
      case "JSXAttribute":
        return visitAll([node.value], node, scope);
      // <shop.Till />
      case "JSXMemberExpression":
        return visit(node.object, node, scope);
      // <Till /> names a variable, and <div /> or <My-till /> does not
      case "JSXIdentifier":
        if (parent.type === "JSXMemberExpression" || !/^[a-z]|-/.test(node.name))
          refer(node, node.name, scope);
        return;
      default:
        if (isFunction(node)) return visitFunction(node, scope);
        // type Price = number
        if (isTypeOnly(node)) {
          scope.declaresTypes = true;
          return;
        }
    }
    visitAll(childrenOf(node), node, scope);
  }

  function resolve({ name, start, scope: from }: Reference): Binding | undefined {
    const belongsToFunction = OF_THE_FUNCTION.includes(name);
    for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
      const binding = scope.bindings.get(name);
      if (binding && !isHiddenFromParameters(binding, start)) return binding;
      if (belongsToFunction && hasOwnThis(scope)) return bind(name, "implicit", scope);
    }
    return OF_THE_MODULE.has(name) ? bind(name, "implicit", top) : undefined;
  }

  const top = open(program, undefined, true);
  top.isStrict ||= saysStrict(program);
  // Imports are hoisted, so where one stands must not decide what its name means.
  for (const node of program.body) if (node.type === "ImportDeclaration") visit(node, program, top);
  for (const node of program.body) if (node.type !== "ImportDeclaration") visit(node, program, top);
  shareMembers(mergeable, scopes);
  for (const list of [references, verbatim, dynamicScopes, jsx])
    list.sort((a, b) => a.start - b.start);
  for (const reference of references) {
    reference.binding = resolve(reference);
    reference.binding?.references.push(reference);
    if (reference.isWrite && reference.binding) reference.binding.isReassigned = true;
  }
  return { top, scopes, references, declarations, verbatim, dynamicScopes, jsx };
}

const leftmost = (name: Node): Node =>
  name.type === "TSQualifiedName" ? leftmost(name.left) : name;

function spansLines(node: NodeOf<"StringLiteral" | "TemplateElement">): boolean {
  const raw = node.type === "StringLiteral" ? node.extra!.raw : node.value.raw;
  return (raw as string).includes("\n");
}

/** Babel's lines and columns are half of a tree's memory, which the collector would copy. Only offsets are used. */
function dropLocation(node: Node): void {
  (node as { loc?: unknown }).loc = null;
}

function saysStrict({ directives }: NodeOf<"Program" | "BlockStatement">): boolean {
  return directives.some(({ value }) => value.value === "use strict");
}

export function hasOwnThis(scope: Scope): boolean {
  return scope.body.scope === scope && scope.node.type !== "ArrowFunctionExpression";
}

/** A parameter's default value cannot see what the function's body declares. */
function isHiddenFromParameters({ kind, scope }: Binding, position: number): boolean {
  if (kind === "parameter" || kind === "implicit" || scope.body.scope !== scope) return false;
  return isFunction(scope.node) && position < scope.node.body.start;
}
