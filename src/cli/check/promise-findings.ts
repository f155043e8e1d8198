// Promises that nobody waits for.
import { someOutsideFunctions } from "../../compiler/parse/syntax.js";
import type { Definition, Hook, Value } from "../../compiler/spec/tree.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import {
  callOf,
  isCall,
  isFunction,
  isMember,
  keyOf,
  literalOf,
  memberOn,
  unwrap,
  within,
  wrapped,
  type Node,
} from "../../compiler/parse/ast.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { finding } from "./findings.js";
import { isPromise, type Types } from "./types.js";

const COMPARES =
  /^(toBe|toEqual|toStrictEqual|toHaveLength|toContain|toContainEqual|toMatch|toMatchObject|equal|eql|strictEqual|deepEqual|deepStrictEqual)$/;

/** In a runner's dialect, a hook that takes `done` says itself when it has finished. */
function takesDone({ dialect, piece }: Hook): boolean {
  const { root } = piece!.copy;
  return isFunction(root) && root.params.length > (dialect.calling.doneAfter ?? Infinity);
}

export function droppedPromises({ groups }: Plan, types: Types): Diagnostic[] {
  const found: Diagnostic[] = [];
  for (const hook of [...groups.keys()].flatMap(({ hooks }) => hooks)) {
    const { copy } = hook.piece ?? {};
    if (!copy || !isFunction(copy.root) || takesDone(hook)) continue;
    someOutsideFunctions(copy.root.body, (node) => {
      const call = node.type === "ExpressionStatement" ? unwrap(node.expression) : undefined;
      // One that handles its own failure is taken to run in the background on purpose.
      const isHandled =
        call &&
        isCall(call) &&
        (keyOf(unwrap(call.callee)) === "catch" ||
          (keyOf(unwrap(call.callee)) === "then" && call.arguments.length > 1));
      if (
        call &&
        isCall(call) &&
        !isHandled &&
        isPromise(types.nodeAt(copy.module, call)?.getType())
      )
        found.push(finding(problems.droppedPromise(hook.name), { node: call, copy }));
      return false;
    });
  }
  return found;
}

/** Whether a use makes sense only for the result of a promise. Passing it on, or comparing it with another, may be meant. */
function needsResult(use: Node): boolean {
  const node = wrapped(use);
  const { parent } = node;
  if (isMember(parent))
    return (
      parent.object !== node ||
      !/^(then|catch|finally|constructor|should)$/.test(keyOf(parent) ?? "")
    );
  if (isCall(parent) && parent.callee !== node) {
    const callee = unwrap(parent.callee);
    const expectation =
      callee.type === "Identifier" && callee.name === "expect" ? memberOn(parent) : undefined;
    const matcher =
      expectation && keyOf(expectation) === "to" ? memberOn(expectation) : expectation;
    const [comparer, other] = matcher
      ? [matcher, callOf(matcher)?.arguments[0]]
      : [callee, parent.arguments[0] === node ? parent.arguments[1] : undefined];
    return (
      other !== undefined &&
      COMPARES.test(keyOf(comparer) ?? "") &&
      (literalOf(other) !== undefined || /^(Object|Array)Expression$/.test(unwrap(other).type))
    );
  }
  switch (parent.type) {
    case "BinaryExpression":
      return /^[!=]==?$/.test(parent.operator)
        ? [parent.left, parent.right].some((side) => literalOf(side)?.value != null)
        : parent.operator !== "instanceof";
    case "UnaryExpression":
      return parent.operator !== "void" && parent.operator !== "typeof";
    case "IfStatement":
    case "ConditionalExpression":
      return parent.test === node;
    case "VariableDeclarator":
      return (
        parent.id.type === "ArrayPattern" ||
        (parent.id.type === "ObjectPattern" &&
          !parent.id.properties.some((each) => keyOf(each) === "then"))
      );
    case "TemplateLiteral":
      return parent.parent.type !== "TaggedTemplateExpression";
    default:
      return parent.type === "SpreadElement" || parent.type === "ForOfStatement";
  }
}

export function missingAwaits({ spec, groups }: Plan, types: Types): Diagnostic[] {
  const givesPromise = ({ init, isEager }: Definition): boolean => {
    if (isEager || (init.form !== "call" && init.form !== "expression")) return false;
    const { root, module } = init.piece.copy;
    const type = types.nodeAt(module, root)?.getType();
    return isPromise(
      init.form === "expression" ? type : type?.getCallSignatures()[0]?.getReturnType(),
    );
  };
  const definitions = [...groups.keys()].flatMap((group) => group.definitions);
  const isAsync = (value: Value): boolean =>
    value.definition !== undefined &&
    [value.definition, ...definitions.filter((each) => each.value === value)].every(givesPromise);
  const asynchronous = new Set(spec.values.filter(isAsync));

  return spec.pieces.flatMap(({ copy, uses }) =>
    ([...uses.values].some((value) => asynchronous.has(value))
      ? within(copy.module.references, copy.root)
      : []
    ).flatMap((reference) => {
      const { node, meaning } = spec.useAt(reference, copy) ?? {};
      const isMisused =
        meaning?.type === "value" &&
        asynchronous.has(meaning) &&
        !reference.binding?.references.some(isAssignedInExample) &&
        needsResult(node!);
      return isMisused ? [finding(problems.missingAwait(meaning.name), { node: node!, copy })] : [];
    }),
  );

  function isAssignedInExample({ isWrite, node }: { isWrite: boolean; node: Node }): boolean {
    return isWrite && !definitions.some(({ anchor }) => anchor.node === node.parent);
  }
}
