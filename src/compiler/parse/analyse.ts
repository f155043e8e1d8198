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
import {
  OF_THE_FUNCTION,
  type Binding,
  type BindingKind,
  type Body,
  type Reference,
  type Scope,
} from "./scope.js";
import { shareMembers } from "./merging.js";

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
  const mergeable: NodeOf<"TSEnumDeclaration" | "TSModuleDeclaration">[] = [];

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
    if (
      binding?.kind !== "import" ||
      binding.identifier!.parent.type === "TSImportEqualsDeclaration"
    )
      return;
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

  function visitFunction(node: FunctionNode, outer: Scope): void {
    if (node.type.endsWith("Method")) visitKey(node as NodeOf<"ObjectMethod">, outer);
    if (node.type === "FunctionDeclaration") {
      const hoistsOut =
        !outer.isStrict &&
        outer !== outer.body.scope &&
        !outer.body.scope.bindings.has(node.id?.name ?? "");
      outer.body.hoists ||= !outer.isStrict;
      declare(node.id, "function", hoistsOut ? outer.body.scope : outer);
    }
    const named = node.type === "FunctionExpression" && node.id ? open(node, outer) : outer;
    if (node.type === "FunctionExpression") declare(node.id, "function", named);
    if ((node.type === "FunctionDeclaration" || node.type === "FunctionExpression") && node.id)
      node.id.parent = node;
    const scope = open(node, named, true);
    for (const parameter of node.params) {
      if (parameter.type !== "Identifier" || parameter.name !== "this")
        declare(parameter, "parameter", scope);
      if (parameter.type === "Identifier" && !parameter.decorators) parameter.parent = node;
      else visit(parameter, node, scope);
    }
    if (node.body.type !== "BlockStatement") return visit(node.body, node, scope);
    node.body.parent = node;
    scope.isStrict ||= saysStrict(node.body);
    visitAll(node.body.body, node.body, scope);
  }

  function visitKey(
    node: Node & { key: Node; computed?: boolean | null; decorators?: Node[] | null },
    scope: Scope,
  ): void {
    visitAll(node.decorators ?? [], node, scope);
    if (node.computed) visit(node.key, node, scope);
  }

  function visit(node: Node, parent: Node, scope: Scope): void {
    node.parent = parent;
    switch (node.type) {
      case "Identifier":
        if (node.decorators) visitAll(node.decorators, node, scope);
        if (node.name !== "this" && !declarations.has(node)) refer(node, node.name, scope);
        return;
      case "MemberExpression":
      case "OptionalMemberExpression":
        visit(node.object, node, scope);
        if (node.computed) visit(node.property, node, scope);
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
        return visitAll([node.id, node.init], node, scope);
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
      case "StringLiteral":
      case "TemplateElement":
        if (spansLines(node)) verbatim.push(node);
        return;
      case "ThisExpression":
        return refer(node, "this", scope);
      case "Super": {
        let method = scope;
        while (!hasOwnThis(method)) method = method.parent!;
        bind("super", "implicit", method);
        return;
      }
      case "Import":
        return refer(node, "import", scope);
      case "MetaProperty":
        return refer(node, `${node.meta.name}.${node.property.name}`, scope);
      case "ObjectProperty":
        visitKey(node, scope);
        return visit(node.value, node, scope);
      case "VariableDeclaration":
        if (node.declare) return;
        scope.body.hoists ||= node.kind === "var";
        scope.body.awaits ||= node.kind === "await using";
        for (const { id } of node.declarations) {
          declare(
            id,
            node.kind === "var" || node.kind === "let" ? node.kind : "const",
            node.kind === "var" ? scope.body.scope : scope,
          );
        }
        return visitAll(node.declarations, node, scope);
      case "ReturnStatement":
        scope.body.returns.push(node);
        break;
      case "AwaitExpression":
        scope.body.awaits = true;
        break;
      case "ForOfStatement":
        scope.body.awaits ||= node.await;
        return visitAll(childrenOf(node), node, open(node, scope));
      case "BlockStatement":
      case "ForStatement":
      case "ForInStatement":
        return visitAll(childrenOf(node), node, open(node, scope));
      case "SwitchStatement":
        visit(node.discriminant, node, scope);
        return visitAll(node.cases, node, open(node, scope));
      case "CatchClause":
        declare(node.param, "let", open(node, scope));
        return visitAll([node.param, node.body], node, scopes.get(node)!);
      case "WithStatement":
        dynamicScopes.push(node);
        break;
      case "LabeledStatement":
        scope.body.hasLabels = true;
        return visit(node.body, node, scope);
      case "BreakStatement":
      case "ContinueStatement":
      case "PrivateName":
      case "JSXNamespacedName":
      case "TSNamespaceExportDeclaration":
        return;
      case "ClassDeclaration":
      case "ClassExpression": {
        if (isTypeOnly(node)) return;
        const inner = Object.assign(open(node, scope), { isStrict: true });
        declare(node.id, "class", node.type === "ClassDeclaration" ? scope : inner);
        return visitAll(childrenOf(node), node, inner);
      }
      case "ClassProperty":
      case "ClassPrivateProperty":
      case "ClassAccessorProperty":
        visitKey(node, scope);
        return visitAll([node.value], node, open(node, scope, true));
      case "StaticBlock":
      case "TSModuleBlock":
        return visitAll(node.body, node, open(node, scope, true));
      case "ExportAllDeclaration":
        return visit(node.source, node, scope);
      case "ImportDeclaration":
        visit(node.source, node, scope);
        for (const specifier of node.specifiers) {
          specifier.parent = node;
          specifier.local.parent = specifier;
          if (!isAboutTypes(node) && !isAboutTypes(specifier))
            declare(specifier.local, "import", scope);
        }
        return;
      case "ExportNamedDeclaration":
        for (const specifier of node.specifiers) {
          specifier.parent = node;
          if (!node.source && node.exportKind !== "type" && specifier.type === "ExportSpecifier")
            visit(specifier.local, specifier, scope);
        }
        return visitAll([node.declaration, node.source], node, scope);
      case "TSImportEqualsDeclaration":
        node.id.parent = node;
        if (node.moduleReference.type === "TSExternalModuleReference")
          visit(node.moduleReference, node, scope);
        else if (node.importKind !== "type") visit(leftmost(node.moduleReference), node, scope);
        return declare(node.id, "import", scope);
      case "TSEnumDeclaration":
      case "TSModuleDeclaration":
        if (node.declare) return;
        if (node.type === "TSEnumDeclaration") forgetImport(node.id.name, scope);
        // One that is merged with an earlier declaration only adds members to it.
        if (node.id.type === "Identifier" && scope.bindings.has(node.id.name))
          declarations.set(node.id, scope.bindings.get(node.id.name)!);
        else if (node.id.type === "Identifier") declare(node.id, "const", scope);
        mergeable.push(node);
        return visitAll(childrenOf(node), node, open(node, scope));
      case "TSEnumMember":
        declare(node.id, "const", scope);
        break;
      case "JSXElement":
      case "JSXFragment":
        jsx.push(node);
        break;
      case "JSXAttribute":
        return visitAll([node.value], node, scope);
      case "JSXMemberExpression":
        return visit(node.object, node, scope);
      case "JSXIdentifier":
        if (parent.type === "JSXMemberExpression" || !/^[a-z]|-/.test(node.name))
          refer(node, node.name, scope);
        return;
      default:
        if (isFunction(node)) return visitFunction(node, scope);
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

function spansLines(node: Node): boolean {
  const { start, end } = (node as unknown as { loc: Record<"start" | "end", { line: number }> })
    .loc;
  return start.line !== end.line;
}

function saysStrict({ directives }: NodeOf<"Program" | "BlockStatement">): boolean {
  return directives.some(({ value }) => value.value === "use strict");
}

export function hasOwnThis(scope: Scope): boolean {
  return scope.body.scope === scope && scope.node.type !== "ArrowFunctionExpression";
}

/** A parameter's default value cannot see what the function's body declares. */
function isHiddenFromParameters({ kind, scope }: Binding, position: number): boolean {
  return (
    kind !== "parameter" &&
    kind !== "implicit" &&
    scope.body.scope === scope &&
    isFunction(scope.node) &&
    position < scope.node.body.start
  );
}
