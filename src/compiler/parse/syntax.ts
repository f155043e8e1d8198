// Questions about where a node stands.
import {
  boundBy,
  callOf,
  childrenOf,
  contains,
  isCall,
  isFunction,
  isLoop,
  isMember,
  isWritten,
  keyOf,
  memberOn,
  siblingsOf,
  unwrap,
  within,
  wrapped,
  type Call,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "./ast.js";
import { derive, scriptOnlyNodes, type Module } from "./module.js";
import type { Reference } from "./scope.js";

const CALLS_AT_ONCE = new Set([
  "forEach",
  "map",
  "flatMap",
  "filter",
  "every",
  "some",
  "reduce",
  "reduceRight",
  "find",
  "findIndex",
  "from",
]);
const STOPS_ON_RESULT = new Set(["every", "some", "find", "findIndex", "filter"]);
const CALLS_LATER = new Set([
  "then",
  "catch",
  "finally",
  "setTimeout",
  "setInterval",
  "setImmediate",
  "nextTick",
  "queueMicrotask",
]);

export function calledName({ callee }: Call): string {
  const node = unwrap(callee);
  return (node.type === "Identifier" ? node.name : keyOf(node)) ?? "";
}

export function isRequire(node: Node): boolean {
  return isCall(node) && node.callee.type === "Identifier" && node.callee.name === "require";
}

/** A method that calls its callback before it returns, as those of arrays do. */
export const callsAtOnce = (call: Call): boolean =>
  isMember(unwrap(call.callee)) && CALLS_AT_ONCE.has(calledName(call));
export const readsResults = (call: Call): boolean => STOPS_ON_RESULT.has(calledName(call));
export const callsLater = (call: Call): boolean => CALLS_LATER.has(calledName(call));

/** The call that a node is an argument of. */
export function passedTo(argument: Node): Call | undefined {
  const node = wrapped(argument);
  return isCall(node.parent) && node.parent.callee !== node ? node.parent : undefined;
}

/** A function that runs as part of the expression that it is written in. */
export function runsAtOnce(fn: Node): boolean {
  const call = passedTo(fn);
  return call ? callsAtOnce(call) : callOf(fn) !== undefined;
}

/** Whether a name is evaluated as soon as `root` is, or as soon as it is called if it is a function. */
export function isEvaluatedBy(reference: Reference, root: Node, entersRoot: boolean): boolean {
  let { scope } = reference.scope.body;
  while (scope.parent && contains(root, scope.node)) {
    const isEntered = scope.node === root ? entersRoot : runsAtOnce(scope.node);
    if (!isEntered) return false;
    scope = scope.parent.body.scope;
  }
  return true;
}

/** Whether nothing looks at what an expression gives. `isReturnUsed` tells that of the function around it. */
export function isResultUnused(expression: Node, isReturnUsed = false): boolean {
  const node = wrapped(expression);
  const { parent } = node;
  switch (parent.type) {
    case "ExpressionStatement":
      return true;
    case "ReturnStatement":
    case "ArrowFunctionExpression": {
      const call = passedTo(functionAround(node) ?? node);
      return !isReturnUsed && !(call && readsResults(call));
    }
    case "UnaryExpression":
      return parent.operator === "void";
    case "SequenceExpression":
      return parent.expressions.at(-1) !== node || isResultUnused(parent, isReturnUsed);
    case "LogicalExpression":
      return parent.right === node && isResultUnused(parent, isReturnUsed);
    case "ConditionalExpression":
      return parent.test !== node && isResultUnused(parent, isReturnUsed);
    case "AwaitExpression":
      return isResultUnused(parent, isReturnUsed);
    default:
      return false;
  }
}

/** Whether the source only asks if something is there, or what type it has. */
export function isInspected(expression: Node): boolean {
  const node = wrapped(expression);
  const { parent } = node;
  // setUp && setUp()
  if (parent.type === "LogicalExpression") return parent.operator === "&&" && parent.left === node;
  // setUp !== undefined
  if (parent.type === "BinaryExpression")
    return /^[=!]==?$/.test(parent.operator) && [parent.left, parent.right].some(isNothing);
  // typeof setUp, !setUp, or if (setUp)
  return (
    parent.type === "UnaryExpression" ||
    ("test" in parent && parent.test === node && parent.type !== "SwitchCase")
  );
}

const isNothing = (node: Node): boolean =>
  node.type === "NullLiteral" || (node.type === "Identifier" && node.name === "undefined");

export function functionAround({ parent }: Node): Node | undefined {
  return !parent || isFunction(parent) ? parent : functionAround(parent);
}

/** Whether a macro or a function that declares specs is only being given another name here. */
export function isBeingNamed(expression: Node): boolean {
  const node = wrapped(expression);
  const { parent } = node;
  switch (parent.type) {
    case "VariableDeclarator":
    case "ExportSpecifier":
    case "ExportDefaultDeclaration":
    case "TSExportAssignment":
    case "ReturnStatement":
    case "ArrowFunctionExpression":
      return true;
    // check = it, but not globalThis.check = it
    case "AssignmentExpression":
      return parent.right === node && parent.operator === "=" && !isGlobalMember(parent.left);
    // const words = { check: it }
    case "ObjectProperty":
      return parent.value === node && isHeld(parent.parent);
    // const all = { ...words }
    case "SpreadElement":
      return parent.parent.type === "ObjectExpression" && isHeld(parent.parent);
    // const check = isSlow ? it.skip : it, or (isSlow ? it.skip : it)(…)
    case "ConditionalExpression":
    case "LogicalExpression":
      return isHeld(parent) || callOf(parent) !== undefined || isMember(wrapped(parent).parent);
    default:
      return false;
  }
}

/** Whether a node is `handed`, or a member of it, where that is an argument or a result of an expanded function. */
export function isHandedOn(node: Node, handed: Node | undefined): boolean {
  const outer = wrapped(node);
  if (!handed || !contains(handed, outer)) return false;
  const { parent } = outer;
  if (outer === handed) return true;
  if (parent.type === "ObjectProperty")
    return (
      parent.value === outer && keyOf(parent) !== undefined && isHandedOn(parent.parent, handed)
    );
  if (parent.type === "SpreadElement")
    return parent.parent.type === "ObjectExpression" && isHandedOn(parent.parent, handed);
  const isListed =
    parent.type === "ArrayExpression" &&
    parent.elements.every((element) => element?.type !== "SpreadElement");
  return isListed && isHandedOn(parent, handed);
}

/** Whether an expression is given a name, or is exported by `Object.assign(exports, …)` or its like. */
function isHeld(node: Node): boolean {
  if (isBeingNamed(node)) return true;
  const call = passedTo(node);
  if (!call || !["assign", "defineProperty"].includes(calledName(call))) return false;
  return nameOfTarget(call.arguments[0]!).endsWith("exports");
}

const nameOfTarget = (node: Node): string =>
  node.type === "Identifier" ? node.name : (keyOf(node) ?? "");
const GLOBAL_OBJECTS = new Set(["global", "globalThis", "window", "self"]);
const isGlobalMember = (node: Node): boolean =>
  isMember(node) && GLOBAL_OBJECTS.has(nameOfTarget(node.object));

/** Searches a node and what is in it, but not the functions in it. */
export function someOutsideFunctions(node: Node, test: (node: Node) => boolean): boolean {
  return (
    test(node) ||
    (!isFunction(node) && childrenOf(node).some((child) => someOutsideFunctions(child, test)))
  );
}

const isPause = (node: Node): boolean =>
  node.type === "AwaitExpression" ||
  node.type === "YieldExpression" ||
  (node.type === "ForOfStatement" && node.await);

export const awaitsIn = (node: Node): boolean => someOutsideFunctions(node, isPause);

const WITH_EFFECTS = new Set([
  "CallExpression",
  "OptionalCallExpression",
  "NewExpression",
  "AssignmentExpression",
  "UpdateExpression",
  "TaggedTemplateExpression",
  "AwaitExpression",
]);
const hasEffect = (node: Node): boolean => WITH_EFFECTS.has(node.type) && !isRequire(node);

/** Whether evaluating an expression could change something. */
export const mayHaveEffects = (node: Node): boolean => someOutsideFunctions(node, hasEffect);

/** Whether `const` cannot stand in for the parameters: one is named `let`, or a default uses an outer name that the body hides. */
export function needsRealParameters(module: Module, fn: FunctionNode): boolean {
  const { bindings } = module.scopes.get(fn)!;
  if (bindings.has("let")) return true;
  const isHidden = ({ name, binding }: Reference): boolean =>
    bindings.has(name) && bindings.get(name) !== binding;
  return fn.params.some(
    (parameter) =>
      parameter.type !== "Identifier" && within(module.references, parameter).some(isHidden),
  );
}

/** Whether a function expression mentions the name that it gives itself. */
export function namesItself(
  module: Module,
  fn: FunctionNode,
): fn is FunctionNode & { id: NodeOf<"Identifier"> } {
  return (
    fn.type === "FunctionExpression" &&
    Boolean(fn.id) &&
    module.declarations.get(fn.id!)!.references.length > 0
  );
}

/** Only a sloppy `function` may give two parameters one name. */
export function repeatedParameter(
  { declarations }: Module,
  { params }: FunctionNode,
): Node | undefined {
  return params.find(
    (parameter) => (declarations.get(parameter)?.identifier ?? parameter) !== parameter,
  );
}

/** Where a `break` or a `continue` can go without leaving some statement. */
interface Targets {
  labels: string[];
  takesBreak: boolean;
  takesContinue: boolean;
}

const NO_TARGETS: Targets = { labels: [], takesBreak: false, takesContinue: false };

/** Whether a statement can jump past the ones that follow it. */
export function mayExit(node: Node, targets = NO_TARGETS): boolean {
  if (node.type === "ReturnStatement") return true;
  if (node.type === "BreakStatement" || node.type === "ContinueStatement") {
    if (node.label) return !targets.labels.includes(node.label.name);
    return node.type === "BreakStatement" ? !targets.takesBreak : !targets.takesContinue;
  }
  const holdsStatements =
    node.type.endsWith("Statement") || node.type === "SwitchCase" || node.type === "CatchClause";
  if (!holdsStatements || node.type === "ExpressionStatement") return false;
  const inner: Targets = {
    labels:
      node.type === "LabeledStatement" ? [...targets.labels, node.label.name] : targets.labels,
    takesBreak: targets.takesBreak || isLoop(node) || node.type === "SwitchStatement",
    takesContinue: targets.takesContinue || isLoop(node),
  };
  return childrenOf(node).some((child) => mayExit(child, inner));
}

/** The name that a function gets from `function name() {}` or from `const name = …`. */
export function declaredNameOf(fn: Node): Node | undefined {
  if (fn.type === "FunctionDeclaration") return fn.id ?? undefined;
  const { parent } = wrapped(fn);
  return parent.type === "VariableDeclarator" ? parent.id : undefined;
}

/** The statement that holds a declarator, with its `export`. */
export function statementOf(declarator: NodeOf<"VariableDeclarator">): Node {
  const declaration = declarator.parent;
  return declaration.parent.type === "ExportNamedDeclaration" ? declaration.parent : declaration;
}

export function isLoopHead(declaration: Node): boolean {
  return (
    declaration.parent.type.startsWith("For") &&
    (declaration.parent as NodeOf<"ForStatement">).body !== declaration
  );
}

/** Whether a function is called as `name()`, where sloppy mode gives it the global object as `this`. */
function isCalledPlainly(module: Module, fn: Node): boolean {
  const name = declaredNameOf(fn);
  const references = (name && module.declarations.get(name)?.references) ?? [];
  return callOf(fn) !== undefined || references.some(({ node }) => callOf(node));
}

/** The first thing in some code that strict mode would change: its syntax, an implicit global, or `this` in a plain call. */
export function sloppyOnlyIn(module: Module, root: Node): Node | undefined {
  const [scriptOnly] = within(derive(module, scriptOnlyNodes), root);
  if (scriptOnly) return scriptOnly;
  const needsSloppyMode = ({ name, binding, scope, isWrite }: Reference): boolean => {
    if (scope.isStrict) return false;
    if (!binding) return isWrite;
    const isOfInnerFunction = binding.scope !== module.top && binding.scope.node !== root;
    return name === "this" && isOfInnerFunction && isCalledPlainly(module, binding.scope.node);
  };
  return within(module.references, root).find(needsSloppyMode)?.node;
}

export const isTypeOf = (node: Node): boolean =>
  node.type === "UnaryExpression" && node.operator === "typeof";

/** The call that a name starts or is an argument of: the whole of `app().get("/")`, as far as nothing in it is awaited. */
export function callAround(name: Node): Node | undefined {
  let node = name;
  while (memberOn(node)) node = memberOn(node)!;
  const { parent: call } = wrapped(node);
  if (call.type !== "CallExpression" && call.type !== "NewExpression") return undefined;
  const isCallee = call.callee === wrapped(node);
  const goesOn = isCallee && (memberOn(call) ?? callOf(call)) !== undefined;
  const longer = goesOn ? callAround(call) : undefined;
  return longer?.start === call.start && !awaitsIn(longer) ? longer : call;
}

export function isAnonymous(expression: Node): boolean {
  const node = unwrap(expression);
  return (
    node.type === "ArrowFunctionExpression" ||
    ((node.type === "FunctionExpression" || node.type === "ClassExpression") && !node.id)
  );
}

/** What may stand where a node stood: any number of statements, just one, an arrow's body, or an expression. */
export type Position = "statements" | "statement" | "body" | "expression";

export const isStatement = ({ type }: Node): boolean =>
  type.endsWith("Statement") ||
  type.endsWith("Declaration") ||
  type === "TSExportAssignment" ||
  type === "TSDeclareFunction";

export function standingOf(node: Node): { position: Position; statement: Node | undefined } {
  const outer = wrapped(node);
  const { parent } = outer;
  const around = parent?.type === "ExpressionStatement" ? parent : undefined;
  const statement = isStatement(node) ? node : around;
  if (statement) return { position: siblingsOf(statement) ? "statements" : "statement", statement };
  const isBody = parent.type === "ArrowFunctionExpression" && parent.body === outer;
  return { position: isBody ? "body" : "expression", statement };
}

/** Whether a function may be called without a node of it being reached. */
const BRANCHES = new Set([
  "IfStatement",
  "ConditionalExpression",
  "LogicalExpression",
  "SwitchStatement",
  "SwitchCase",
]);

/** Whether a function may be called without a node of it being reached. */
export function isUnderCondition(node: Node, fn: Node): boolean {
  if (node === fn) return false;
  const followsExit = siblingsOf(node)?.some(
    (earlier) => earlier.end <= node.start && mayExit(earlier),
  );
  return followsExit || BRANCHES.has(node.parent.type) || isUnderCondition(node.parent, fn);
}

/** The values that a `declare` statement says exist. They have no binding. */
export function ambientNamesOf(node: Node): string[] {
  if (!("declare" in node && node.declare)) return [];
  if (node.type === "VariableDeclaration")
    return node.declarations.flatMap(({ id }) => boundBy(id)).map(({ name }) => name);
  return "id" in node && node.id?.type === "Identifier" ? [node.id.name] : [];
}

/** Whether a name is the target of a plain `=`, or of a loop, so that what it held is not read. */
export function isOnlyAssigned(target: Node): boolean {
  const { parent } = wrapped(target);
  if (parent.type === "AssignmentExpression" && parent.operator !== "=") return false;
  return parent.type !== "UpdateExpression" && isWritten(target);
}
