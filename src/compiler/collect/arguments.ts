// Reads the arguments of groups, examples and hooks, in each dialect's order.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import {
  isCall,
  isFunction,
  isMember,
  keyOf,
  literalOf,
  unwrap,
  type Call,
  type Literal,
  type Node,
} from "../parse/ast.js";
import type { Collector, Place } from "./collector.js";
import type { Filter, Macro, MetaPart, Modifiers } from "../spec/tree.js";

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
  const node = unwrap(expression);
  const isPlain =
    node.type === "ObjectExpression" &&
    node.properties.every(
      (each) => each.type === "ObjectProperty" && ![undefined, "__proto__"].includes(keyOf(each)),
    );
  return isPlain
    ? node.properties.map((each) => ({
        key: keyOf(each),
        node: (each as Node & { value: Node }).value,
      }))
    : [{ key: undefined, node: expression }];
}

export function readArguments(
  { evaluator }: Collector,
  macro: Macro,
  args: Node[],
  { copy }: Place,
): Arguments | Problem {
  const { takes } = macro.dialect;
  const isNamedByBody = takes.untitled === "by name";
  const kindOf = (node: Node | undefined): string | undefined =>
    node && (literalOf(node) ? "literal" : evaluator.evaluate(node, copy)?.type);
  const isBody = (node: Node | undefined): boolean => kindOf(node) === "closure";
  const isOptions = (node: Node | undefined): boolean =>
    takes.options === true && kindOf(node) === "structure";
  if (args.length === 2 && isFunction(args[1]!) && !isOptions(args[0]) && !isFunction(args[0]!))
    return { title: args[0], meta: [], body: args[1] };
  const usage = problems.badCall(
    macro.name,
    takes.options ? "(title, meta?, body)" : "(title, body)",
  );

  const mayOmitTitle =
    isNamedByBody ||
    (args.length === 1 &&
      takes.untitled === (macro.word.role === "example" ? "by source" : "anonymous group"));
  const hasTitle = !(
    mayOmitTitle &&
    args[0] &&
    (isFunction(unwrap(args[0])) || (isNamedByBody && (isBody(args[0]) || isOptions(args[0]))))
  );
  const [title, first, second, ...extra] = hasTitle ? args : [undefined, ...args];
  if (args.length === 0 || extra.length > 0) return usage;
  if (!second) {
    if (kindOf(first) === "literal" && literalOf(first!)!.value !== null) return usage;
    if (isOptions(first)) return { title, meta: partsOf(first!), body: undefined };
    return { title, meta: [], body: kindOf(first) === "literal" ? undefined : first };
  }

  const optionsFirst = { title, meta: partsOf(first!), body: second };
  if (!takes.trailingTimeout && takes.options)
    return isBody(first) || kindOf(second) === "literal" ? usage : optionsFirst;
  if (!takes.trailingTimeout)
    return kindOf(second) === "literal" ? { title, meta: [], body: first } : usage;
  if (takes.options && (isOptions(first) || isBody(second))) return optionsFirst;
  if (takes.options && !isBody(first) && !isOptions(second) && kindOf(second) !== "literal")
    return problems.unclearArguments(macro.name);
  return {
    title,
    meta: isOptions(second) ? partsOf(second) : [{ key: "timeout", node: second }],
    body: first,
    isTrailing: isOptions(second),
  };
}

export function readHookArguments(macro: Macro, args: Node[]): HookArguments | Problem {
  const hookTakes = macro.dialect.takes.hook;
  const isLeading = hookTakes.startsWith("leading");
  const [callback, other] = isLeading ? [...args].reverse() : args;
  const isCallable =
    callback && !literalOf(callback) && unwrap(callback).type !== "ObjectExpression";
  const isOtherRight =
    !other ||
    (hookTakes.endsWith("options") ? !literalOf(other) && !isFunction(unwrap(other)) : true);
  if (!isCallable || !isOtherRight || args.length > 2)
    return problems.badCall(
      macro.name,
      hookTakes === "leading options" ? "({ when?, unless?, timeout? }?, callback)" : "(callback)",
    );
  return {
    callback,
    title: hookTakes === "leading title" ? other : undefined,
    options: hookTakes.endsWith("options") ? other : undefined,
    timeout: hookTakes === "trailing timeout" ? other : undefined,
  };
}

function literalsOf(node: Node): Map<string, Literal> | undefined {
  const parts = partsOf(node).map(({ key, node: value }) => [key, literalOf(value)] as const);
  return parts.every(([key, literal]) => key !== undefined && literal)
    ? new Map(parts.map(([key, literal]) => [key!, literal!.value]))
    : undefined;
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

/** The `it` in `it.skip`, in `it(…)` and in a tagged template. */
function receiverOf(node: Node): Node | undefined {
  if (isMember(node)) return node.object;
  if (isCall(node)) return node.callee;
  return node.type === "TaggedTemplateExpression" ? node.tag : undefined;
}

// it.skipIf(slow).each(table)
export function readModifiers(
  collector: Collector,
  macro: Macro,
  callee: Node,
  place: Place,
): Modifiers {
  const { evaluator } = collector;
  const { copy } = place;
  const modifiers: Modifiers = {
    macro,
    fixed: new Set(macro.modifiers),
    computed: [],
    root: callee,
  };
  for (;;) {
    const node = unwrap(modifiers.root);
    const inner = receiverOf(node);
    const base = inner && evaluator.evaluate(inner, copy);
    if (
      base?.type !== "macro" ||
      base.awaits === "extend" ||
      (isMember(node) && base.word !== (evaluator.evaluate(node, copy) as Macro).word)
    )
      break;
    modifiers.root = inner!;
    if (isMember(node)) continue;
    const args = isCall(node)
      ? node.arguments
      : (node as Node & { quasi: { expressions: Node[] } }).quasi.expressions;
    for (const argument of args) collector.visit(argument, place);
    if (isCall(node) && (args.length !== 1 || args[0]!.type === "SpreadElement"))
      collector.report(problems.badCall(`${macro.name}.${base.awaits}`, "(…)(title, body)"), {
        node,
        copy,
      });
    else if (base.awaits === "each" || base.awaits === "for")
      modifiers.table = { style: base.awaits, node: node as Call & { type: "CallExpression" } };
    else
      modifiers.computed.unshift({
        modifier: "skip",
        node: args[0]!,
        isNegated: base.awaits === "runIf",
      });
  }

  if (
    modifiers.root === callee &&
    callee.type === "Identifier" &&
    !macro.table &&
    !macro.hasFixtures
  )
    return modifiers;
  const root = evaluator.evaluate(modifiers.root, copy) as Macro;
  modifiers.macro = { ...macro, isOpen: root.isOpen ?? false };
  if (root.table || (root.awaits && root.awaits !== "each" && root.awaits !== "for" && root.isOpen))
    collector.report(problems.macroEscapes(macro.name), { node: callee, copy });
  if (macro.unknownMember !== undefined)
    collector.report(problems.unknownModifier(macro.name, macro.unknownMember), {
      node: callee,
      copy,
    });
  if (macro.hasFixtures && collector.options.target.runner?.dialect !== macro.dialect)
    collector.report(problems.needsTarget("A test with Vitest's fixtures", macro.dialect.name), {
      node: callee,
      copy,
    });
  const isName = unwrap(modifiers.root).type === "Identifier" || isMember(unwrap(modifiers.root));
  if ((root.isOpen || root.hasFixtures) && !isName) collector.visit(modifiers.root, place);
  return modifiers;
}

/** In Vitest and node:test, `{ skip: condition }` and its like are modifiers, not metadata. */
export function takeOptionModifiers(modifiers: Modifiers, meta: MetaPart[]): MetaPart[] {
  const { optionModifiers, groupModifiers } = modifiers.macro.dialect.takes;
  if (!optionModifiers) return meta;
  return meta.filter(({ key, node }) => {
    const modifier =
      key !== undefined && Object.hasOwn(optionModifiers, key) ? optionModifiers[key] : undefined;
    if (!modifier || (groupModifiers?.includes(key!) && modifiers.macro.word.role === "example"))
      return true;
    const value = literalOf(node)?.value;
    if (modifier === "concurrent" && (value === false || value === 1))
      modifiers.fixed.add("sequential");
    else if (value === true) modifiers.fixed.add(modifier);
    else if (value !== false) modifiers.computed.push({ modifier, node });
    return false;
  });
}

export const isProblem = (result: object): result is Problem => "code" in result;
