// Reads the arguments of groups, examples and hooks, in each dialect's order.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { isFunction, keyOf, literalOf, unwrap, type Literal, type Node } from "../parse/ast.js";
import { propertiesOf } from "../parse/shapes.js";
import type { Copy, Filter, Macro, MetaPart } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";

export interface Arguments {
  title: Node | undefined;
  meta: MetaPart[];
  body: Node | undefined;
  /** An object of options follows the body. */
  isTrailing?: boolean;
}

export interface HookArguments {
  callback: Node;
  title: Node | undefined;
  options: Node | undefined;
  timeout: Node | undefined;
}

/** The keys of an object literal, or else the whole object. */
export function partsOf(expression: Node): MetaPart[] {
  const properties = propertiesOf(expression);
  if (!properties) return [{ key: undefined, node: expression }];
  return properties.map((property) => ({ key: keyOf(property), node: property.value }));
}

/** What an argument can be seen to be. */
type Kind = "body" | "options" | "literal" | "unknown";

function kindOf({ evaluator }: Collector, { dialect }: Macro, node: Node, copy: Copy): Kind {
  if (literalOf(node)) return "literal";
  const type = evaluator.evaluate(node, copy)?.type;
  if (type === "closure") return "body";
  return type === "structure" && dialect.takes.options ? "options" : "unknown";
}

function usageOf({ name, dialect }: Macro): Problem {
  return problems.badCall(name, dialect.takes.options ? "(title, meta?, body)" : "(title, body)");
}

// it(() => …), test({ skip: true }, function adds() { … })
function omitsTitle(collector: Collector, macro: Macro, args: Node[], copy: Copy): boolean {
  const { untitled } = macro.dialect.takes;
  const first = args[0]!;
  if (untitled === "by name") {
    const kind = kindOf(collector, macro, first, copy);
    // In `describe(Cart, () => …)`, the first function is the title.
    const isBeforeBody = args.length === 2 && isFunction(args[1]!) && !isFunction(first);
    return kind === "options" || (kind === "body" && !isBeforeBody);
  }
  const needed = macro.word.role === "example" ? "by source" : "anonymous group";
  return untitled === needed && args.length === 1 && isFunction(unwrap(first));
}

// it("adds", body), it("adds", { slow: true }), it("adds", null)
function readOneMore(
  macro: Macro,
  title: Node | undefined,
  node: Node,
  kind: Kind,
): Arguments | Problem {
  if (kind === "options") return { title, meta: partsOf(node), body: undefined };
  if (kind !== "literal") return { title, meta: [], body: node };
  return unwrap(node).type === "NullLiteral"
    ? { title, meta: [], body: undefined }
    : usageOf(macro);
}

// it("adds", { slow: true }, body), it("adds", body, 500), it("adds", body, { retry: 2 })
function readTwoMore(
  macro: Macro,
  title: Node | undefined,
  first: Node,
  firstKind: Kind,
  second: Node,
  secondKind: Kind,
): Arguments | Problem {
  const { options, trailingTimeout } = macro.dialect.takes;
  if (options) {
    const areOptionsFirst = trailingTimeout
      ? firstKind === "options" || secondKind === "body"
      : firstKind !== "body" && secondKind !== "literal";
    if (areOptionsFirst) return { title, meta: partsOf(first), body: second };
    if (!trailingTimeout) return usageOf(macro);
    if (firstKind !== "body" && secondKind === "unknown")
      return problems.unclearArguments(macro.name);
  } else if (!trailingTimeout) {
    // A runner that takes neither ignores a number after the body.
    return secondKind === "literal" ? { title, meta: [], body: first } : usageOf(macro);
  }
  const isTrailing = secondKind === "options";
  const meta = isTrailing ? partsOf(second) : [{ key: "timeout", node: second }];
  return { title, meta, body: first, isTrailing };
}

/** The arguments of a group or an example. */
export function readArguments(
  collector: Collector,
  macro: Macro,
  args: Node[],
  { copy }: Place,
): Arguments | Problem {
  if (args.length === 0) return usageOf(macro);
  const start = omitsTitle(collector, macro, args, copy) ? 0 : 1;
  if (args.length > start + 2) return usageOf(macro);
  const title = start === 1 ? args[0] : undefined;
  const first = args[start];
  const second = args[start + 1];
  if (!first) return { title, meta: [], body: undefined };
  // Nearly every call is of this shape, and needs nothing evaluated.
  if (!second && isFunction(first)) return { title, meta: [], body: first };

  const firstKind = kindOf(collector, macro, first, copy);
  if (!second) return readOneMore(macro, title, first, firstKind);
  const secondKind = kindOf(collector, macro, second, copy);
  return readTwoMore(macro, title, first, firstKind, second, secondKind);
}

// beforeEach(callback), beforeEach({ when }, callback), before("title", callback), beforeEach(callback, 500)
export function readHookArguments(macro: Macro, args: Node[]): HookArguments | Problem {
  const takes = macro.dialect.takes.hook;
  const takesOptions = takes.endsWith("options");
  const [callback, other] = takes.startsWith("leading") ? args.toReversed() : args;
  const isCallable =
    callback && !literalOf(callback) && unwrap(callback).type !== "ObjectExpression";
  const hasBadOptions = takesOptions && other && (literalOf(other) || isFunction(unwrap(other)));
  if (!isCallable || hasBadOptions || args.length > 2) {
    const usage =
      takes === "leading options" ? "({ when?, unless?, timeout? }?, callback)" : "(callback)";
    return problems.badCall(macro.name, usage);
  }
  return {
    callback,
    title: takes === "leading title" ? other : undefined,
    options: takesOptions ? other : undefined,
    timeout: takes === "trailing timeout" ? other : undefined,
  };
}

/** The members of an object literal, if all are literals under plain keys. */
function literalsOf(object: Node): Map<string, Literal> | undefined {
  const literals = new Map<string, Literal>();
  for (const { key, node } of partsOf(object)) {
    const literal = literalOf(node);
    if (key === undefined || !literal) return undefined;
    literals.set(key, literal.value);
  }
  return literals;
}

// { when: { db: true }, unless: { guest: true } }
export function filterOf(options: Node): Filter | undefined {
  const parts = partsOf(options);
  if (parts.some(({ key }) => key === undefined)) return { isComputed: true, hasWhen: false };
  const filter: Filter = { isComputed: false, hasWhen: false };
  const conditions = parts.filter(({ key }) => key === "when" || key === "unless");
  for (const { key, node } of conditions) {
    const literals = literalsOf(node);
    if (literals) filter[key as "when" | "unless"] = literals;
    filter.isComputed ||= !literals;
    filter.hasWhen ||= key === "when";
  }
  return conditions.length > 0 ? filter : undefined;
}

export const isProblem = (result: object): result is Problem => "code" in result;
