// Questions about what the code around an expression does with its result.
import {
  callOf,
  contains,
  isMember,
  isWritten,
  keyOf,
  memberOn,
  wrapped,
  type Node,
} from "./ast.js";
import { calledName, passedTo, readsResults } from "./calls.js";
import { awaitsIn } from "./flow.js";
import { functionAround } from "./functions.js";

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

export const isTypeOf = (node: Node): boolean =>
  node.type === "UnaryExpression" && node.operator === "typeof";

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

/** Whether a name is the target of a plain `=`, or of a loop, so that what it held is not read. */
export function isOnlyAssigned(target: Node): boolean {
  const { parent } = wrapped(target);
  if (parent.type === "AssignmentExpression" && parent.operator !== "=") return false;
  return parent.type !== "UpdateExpression" && isWritten(target);
}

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
