// Walks the code that runs when a module loads. Hooks, bodies and helper functions run later, and are only noted.
import { problems } from "../diagnostics/catalogue.js";
import {
  childrenOf,
  isCall,
  isFunction,
  isLoop,
  isMember,
  isTypeOnly,
  unwrap,
  within,
  type FunctionNode,
  type Member,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { mayExit } from "../parse/flow.js";
import { visitAssignment, visitDeclarator } from "./assignments.js";
import { nameMacro, visitCall } from "./calls.js";
import { conditional, handingOn, type Collector, type Place } from "./collector.js";
import { declareFresh, findFresh } from "./fresh.js";
import { noteHelper, visitFunction, visitName } from "./names.js";
import { checkLiteral, checkReplacement } from "./objects.js";

/** Walks the module or the function that `place.copy` is a copy of. */
export function visitBody(collector: Collector, place: Place): void {
  const { root } = place.copy;
  const body = root.type === "Program" ? root : (root as FunctionNode).body;
  if (body.type === "Program" || body.type === "BlockStatement")
    visitStatements(collector, body.body, place);
  else visitResult(collector, body, place);
}

/** In a fresh group, functions are declared before anything else, as JavaScript would hoist them. */
function inRunningOrder(statements: Node[], fresh: Map<Node, unknown>): Node[] {
  const isHoisted = (each: Node): boolean => each.type === "FunctionDeclaration" && fresh.has(each);
  return [...statements.filter(isHoisted), ...statements.filter((each) => !isHoisted(each))];
}

/** Whatever follows a statement that may `return`, `break` or `continue` is conditional. */
function visitStatements(collector: Collector, statements: Node[], from: Place): void {
  const fresh = from.copy.isFresh ? findFresh(collector, statements, from.copy) : undefined;
  let place = from;
  for (const statement of fresh ? inRunningOrder(statements, fresh) : statements) {
    const variables = fresh?.get(statement);
    if (variables) declareFresh(collector, statement, variables, place);
    else visit(collector, statement, place);
    if (!place.isConditional && mayExit(statement)) place = conditional(place);
  }
}

/** Whether a copy is that of a callback, as in `rows.forEach(…)`. */
function isCallback({ copy }: Place): boolean {
  const written = copy.callee ? unwrap(copy.callee.node) : copy.root;
  return copy.host?.copy.rewrites.get(written)?.kind === "callback";
}

// return { role, user }
function visitResult(collector: Collector, node: Node, place: Place): void {
  const isGroupBody = place.group.body?.copy === place.copy;
  const hasCaller = place.copy.parent !== undefined && !isGroupBody && !isCallback(place);
  // What an expanded function returns is handed to its caller unread.
  visit(collector, node, hasCaller ? handingOn(node, place) : place);
}

function visitChildren(collector: Collector, node: Node, place: Place): void {
  for (const child of childrenOf(node)) if (child.parent === node) visit(collector, child, place);
}

// for (const row of rows) it(…)
function visitLoop(collector: Collector, node: Node, place: Place): void {
  const { body } = node as NodeOf<"WhileStatement">;
  const inside = { ...place, loop: place.loop ?? { node, copy: place.copy, anchors: [] } };
  for (const child of childrenOf(node)) if (child !== body) visit(collector, child, inside);
  visitStatements(collector, [body], inside);
}

// if (isSlow) it(…); else it.skip(…);
function visitIf(collector: Collector, node: NodeOf<"IfStatement">, place: Place): void {
  visit(collector, node.test, place);
  visitStatements(collector, [node.consequent], conditional(place));
  if (node.alternate) visitStatements(collector, [node.alternate], conditional(place));
}

// export const user = lazy(…), export { user }
function visitExport(collector: Collector, node: Node, place: Place): void {
  for (const child of childrenOf(node)) {
    const exported = child.type === "ExportSpecifier" ? child.local : child;
    // The names in `export { a } from "./a"` are not of this module, and have no parent.
    if (exported.parent) visit(collector, exported, handingOn(exported, place));
  }
}

// it.each`…`, it.skipIf(isSlow).concurrent
function visitMaybeMacro(collector: Collector, node: Node, place: Place): void {
  const meaning = collector.evaluator.evaluate(node, place.copy);
  const isMacro = meaning?.type === "macro" && !(meaning.hasFixtures && isMember(node));
  if (isMacro) nameMacro(collector, node, meaning, place);
  else visitChildren(collector, node, place);
}

// support.user, require("./a").b
function visitMember(collector: Collector, node: Member, from: Place): void {
  const place = node.type === "OptionalMemberExpression" ? conditional(from) : from;
  if (isCall(unwrap(node.object))) visitMaybeMacro(collector, node, place);
  else visitChildren(collector, node, place);
}

// ({ title, user = guest }), less what passing an argument has taken out of it
function visitPattern(
  collector: Collector,
  node: NodeOf<"ObjectPattern" | "AssignmentPattern">,
  place: Place,
): void {
  const { rewrites } = place.copy;
  if (node.type === "AssignmentPattern") {
    visit(collector, node.left, conditional(place));
    const isDropped = rewrites.get(unwrap(node.right))?.kind === "text";
    if (!isDropped) visit(collector, node.right, conditional(place));
    return;
  }
  const list = rewrites.get(node);
  for (const part of list?.kind === "list" ? list.kept : node.properties)
    visit(collector, part, place);
}

export function visit(collector: Collector, node: Node, place: Place): void {
  if (node.type === "ExpressionStatement") return visit(collector, node.expression, place);
  if (isFunction(node)) return visitFunction(collector, node, place);
  if (isCall(node)) return visitCall(collector, node, place);
  if (isTypeOnly(node)) return;
  if (isLoop(node)) return visitLoop(collector, node, place);
  if (isMember(node)) return visitMember(collector, node, place);
  const { copy } = place;
  switch (node.type) {
    // { … }
    case "BlockStatement":
      return visitStatements(collector, node.body, place);
    case "IfStatement":
      return visitIf(collector, node, place);
    // case "linux": it(…);
    case "SwitchCase":
      if (node.test) visit(collector, node.test, conditional(place));
      return visitStatements(collector, node.consequent, conditional(place));
    // isSlow ? it.skip(…) : it(…), isLinux && it(…)
    case "ConditionalExpression":
    case "LogicalExpression":
      return visitChildren(collector, node, conditional(place));
    // try { describe(…) } catch { … }
    case "TryStatement":
      return visitChildren(collector, node, { ...conditional(place), mayBeCutShort: true });
    // if (!isLinux) return;
    case "ReturnStatement":
      // A script may return at its top level, and must hand over its tests first.
      if (!copy.parent) copy.rewrites.set(node, { kind: "exit" });
      if (node.argument) visitResult(collector, node.argument, place);
      return;
    // await loadRows()
    case "AwaitExpression":
      if (!place.mayAwait) collector.report(problems.asyncDeclaration(), { node, copy });
      return visit(collector, node.argument, place);
    case "VariableDeclarator":
      return visitDeclarator(collector, node, place);
    case "AssignmentExpression":
    case "UpdateExpression":
      return visitAssignment(collector, node, place);
    case "ObjectPattern":
    case "AssignmentPattern":
      return visitPattern(collector, node, place);
    // { who: user, ...more }
    case "ObjectExpression":
      // The members of an argument that was taken apart have been visited.
      if (copy.rewrites.has(node)) return;
      visitChildren(collector, node, place);
      return checkLiteral(collector, node, place);
    // delete helpers.signIn
    case "UnaryExpression": {
      const target = unwrap(node.argument);
      if (node.operator === "delete" && isMember(target)) checkReplacement(collector, target, copy);
      return visit(collector, node.argument, place);
    }
    case "TaggedTemplateExpression":
      return visitMaybeMacro(collector, node, place);
    // import support = require("./support")
    case "TSImportEqualsDeclaration":
      for (const reference of within(copy.module.references, node))
        visitName(collector, reference.node, place);
      return;
    // import "./support.js", export * from "./support.js"
    case "ImportDeclaration":
    case "ExportAllDeclaration":
      // A module is walked when it is imported, for what its top level may declare.
      if (!("importKind" in node && node.importKind === "type"))
        collector.evaluator.linker.imported(node.source, copy);
      return;
    case "ExportNamedDeclaration":
    case "ExportDefaultDeclaration":
    case "TSExportAssignment":
      return visitExport(collector, node, place);
    // class Page { … }, namespace pages { … }
    case "ClassBody":
    case "TSModuleBlock":
      return noteHelper(collector, { node, copy }, true);
    case "Identifier":
    case "JSXIdentifier":
    case "ThisExpression":
    case "Import":
      return visitName(collector, node, place);
    default:
      return visitChildren(collector, node, place);
  }
}
