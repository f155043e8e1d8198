// Whether the code around a promise makes sense only for the promise's result.
import {
  callOf,
  isCall,
  isMember,
  keyOf,
  literalOf,
  memberOn,
  unwrap,
  wrapped,
  type Call,
  type Node,
  type NodeOf,
} from "../../compiler/parse/ast.js";

/** Says of an expression whether its type allows a promise. */
export type MayBePromise = (node: Node) => boolean;

const PROMISE_MEMBERS = /^(then|catch|finally|constructor|should)$/;
/** The words with which Jest, Vitest, Chai and node:assert wait for a promise. */
const WAITS =
  /^(resolves|rejects|doesNotReject|eventually|become|becomes|fulfilled|rejected\w*|is(Fulfilled|Rejected))$/;
const COMPARES = /^(toBe|toEqual|toStrictEqual|eq|eql|equals?|(not)?(deep)?(strict)?equal)$/i;
/** Matchers that come with the runners and with Chai. One that a project adds may wait for the promise. */
const JUDGES =
  /^(to(Be(Defined|Undefined|Null|NaN|Truthy|Falsy|CloseTo|InstanceOf|TypeOf|(Greater|Less)Than\w*)|Have(Length|Property|BeenCalled\w*)|Contain\w*|Match\w*|Throw\w*)|an?|ok|true|false|null|undefined|exist|empty|property|keys?|members|length(Of)?|includes?|contains?|match|above|below|instanceof)$/i;

const isNamed = (node: Node, name: string): boolean =>
  node.type === "Identifier" && node.name === name;

/** The words and the arguments that follow `expect(…)`. */
function chainAfter(start: Node): { words: string[]; args: Node[] } {
  const member = memberOn(start);
  if (!member) return { words: [], args: [] };
  const call = callOf(member);
  const { words, args } = chainAfter(call ?? member);
  return { words: [keyOf(member) ?? "", ...words], args: [...(call?.arguments ?? []), ...args] };
}

/** `Promise`, `"promise"` and `"then"` ask about the promise itself. */
function namesPromise(node: Node): boolean {
  const text = literalOf(node)?.value;
  return isNamed(node, "Promise") || (typeof text === "string" && /^(promise|then)$/i.test(text));
}

// expect(user).not.toHaveProperty("password")
function expectsResult(expectation: Call, mayBePromise: MayBePromise): boolean {
  const { words, args } = chainAfter(expectation);
  if (words.some((word) => WAITS.test(word)) || args.some(namesPromise)) return false;
  if (words.some((word) => COMPARES.test(word))) return !args.some(mayBePromise);
  return words.some((word) => JUDGES.test(word));
}

/** The `expect(…)` that a matcher's chain starts from. */
function expectationOf(callee: Node): Call | undefined {
  const node = unwrap(callee);
  if (isMember(node)) return expectationOf(node.object);
  if (!isCall(node)) return undefined;
  const own = unwrap(node.callee);
  const isExpect = isNamed(own, "expect") || (isMember(own) && isNamed(own.object, "expect"));
  return isExpect ? node : undefined;
}

function argumentNeedsResult(node: Node, call: Call, mayBePromise: MayBePromise): boolean {
  const callee = unwrap(call.callee);
  const [first, second] = call.arguments;
  if (expectationOf(call) === call) return first === node && expectsResult(call, mayBePromise);
  const name = callee.type === "Identifier" ? callee.name : (keyOf(callee) ?? "");
  if (COMPARES.test(name)) {
    // expect(found).toEqual(user), assert.equal(user, found)
    const other = expectationOf(callee)?.arguments[0] ?? (first === node ? second : first);
    return other !== undefined && other !== node && !mayBePromise(other);
  }
  // assert(user), assert.ok(user)
  const isAssertion = name === "assert" || (isMember(callee) && isNamed(callee.object, "assert"));
  return isAssertion && first === node && /^(assert|ok|match)$/.test(name);
}

// const { name } = user, const [first] = users
function takesApart({ id }: NodeOf<"VariableDeclarator">): boolean {
  if (id.type === "ObjectPattern") return !id.properties.some((each) => keyOf(each) === "then");
  return id.type === "ArrayPattern";
}

// user === "ann", total + 1. Comparing with null or with another promise may be meant.
function operandNeedsResult({ operator, left, right }: NodeOf<"BinaryExpression">): boolean {
  const isEquality = ["==", "===", "!=", "!=="].includes(operator);
  if (!isEquality) return operator !== "instanceof";
  return [left, right].some((side) => literalOf(side)?.value != null);
}

/** Whether the code around a use of a promise needs its result. Passing the promise on may be meant. */
export function needsResult(use: Node, mayBePromise: MayBePromise): boolean {
  const node = wrapped(use);
  const { parent } = node;
  // user.name, but not user.then
  if (isMember(parent)) return parent.object !== node || !PROMISE_MEMBERS.test(keyOf(parent) ?? "");
  // expect(user)
  if (isCall(parent) && parent.callee !== node)
    return argumentNeedsResult(node, parent, mayBePromise);
  switch (parent.type) {
    // total + 1
    case "BinaryExpression":
      return operandNeedsResult(parent);
    // !user
    case "UnaryExpression":
      return parent.operator !== "void" && parent.operator !== "typeof";
    // if (user), user ? a : b
    case "IfStatement":
    case "ConditionalExpression":
      return parent.test === node;
    // const { name } = user
    case "VariableDeclarator":
      return takesApart(parent);
    // `Hello ${user}`
    case "TemplateLiteral":
      return parent.parent.type !== "TaggedTemplateExpression";
    // `user;` is read for its effect, and nothing waits for that.
    case "ExpressionStatement":
      return true;
    // (user, order)
    case "SequenceExpression":
      return parent.expressions.at(-1) !== node || needsResult(parent, mayBePromise);
    // [...users], for (const user of users)
    case "SpreadElement":
    case "ForOfStatement":
      return true;
    default:
      return false;
  }
}
