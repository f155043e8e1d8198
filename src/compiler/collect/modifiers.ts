// Reads the modifiers of a group or an example: those chained to its macro, and those among its options.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { isCall, isMember, literalOf, unwrap, type Node } from "../parse/ast.js";
import { hasSpread } from "../parse/shapes.js";
import type { Copy, Macro, MetaPart, Modifiers } from "../spec/tree.js";
import { isNative, type Collector, type Place } from "./collector.js";

type Application = NonNullable<Modifiers["table"]>["node"];

/** The `it` in `it.skip`, in `it(…)` and in a tagged template. */
function receiverOf(node: Node): Node | undefined {
  if (isMember(node)) return node.object;
  if (isCall(node)) return node.callee;
  return node.type === "TaggedTemplateExpression" ? node.tag : undefined;
}

/** The macro that one link of a chain modifies. `test.extend(…)` and `test.describe` make a new macro, and modify none. */
function modifiedBy({ evaluator }: Collector, link: Node, copy: Copy): Macro | undefined {
  const receiver = receiverOf(link);
  const base = receiver && evaluator.evaluate(receiver, copy);
  if (base?.type !== "macro" || base.awaits === "extend") return undefined;
  const isOtherWord =
    isMember(link) && base.word !== (evaluator.evaluate(link, copy) as Macro).word;
  return isOtherWord ? undefined : base;
}

// .each(table), .each`…`, .skipIf(isSlow)
function readApplication(
  collector: Collector,
  modifiers: Modifiers,
  { awaits }: Macro,
  node: Application,
  place: Place,
): void {
  const args = node.type === "TaggedTemplateExpression" ? node.quasi.expressions : node.arguments;
  for (const argument of args) collector.visit(argument, place);
  if (isCall(node) && (args.length !== 1 || hasSpread(args))) {
    const usage = problems.badCall(`${modifiers.macro.name}.${awaits}`, "(…)(title, body)");
    collector.report(usage, { node, copy: place.copy });
  } else if (awaits === "each" || awaits === "for") {
    modifiers.table = { style: awaits, node };
  } else {
    // In skipIf`…`, the condition is the template itself, and not the first `${…}` in it.
    const condition = node.type === "TaggedTemplateExpression" ? node.quasi : args[0]!;
    modifiers.computed.unshift({
      modifier: "skip",
      node: condition,
      isNegated: awaits === "runIf",
    });
  }
}

/** What is wrong with a chain. `root` is the macro at its start, and `macro` is what the whole chain gives. */
function problemsOfChain({ options }: Collector, macro: Macro, root: Macro): Problem[] {
  const { name, dialect, unknownMember, hasFixtures } = macro;
  const found: Problem[] = [];
  const awaitsNoTable = root.awaits && root.awaits !== "each" && root.awaits !== "for";
  if (root.table || (root.isOpen && awaitsNoTable)) found.push(problems.macroEscapes(name));
  if (unknownMember !== undefined) found.push(problems.unknownModifier(name, unknownMember));
  if (hasFixtures && !isNative(dialect, options))
    found.push(problems.needsTarget("A test with Vitest's fixtures", dialect.name));
  return found;
}

// it.skipIf(isSlow).each(table)
export function readModifiers(
  collector: Collector,
  macro: Macro,
  callee: Node,
  place: Place,
): Modifiers {
  const { copy } = place;
  const fixed = new Set(macro.modifiers);
  const modifiers: Modifiers = { macro, fixed, computed: [], root: callee };
  // The chain is read from its last link back to its root.
  for (;;) {
    const link = unwrap(modifiers.root);
    const base = modifiedBy(collector, link, copy);
    if (!base) break;
    modifiers.root = receiverOf(link)!;
    if (!isMember(link)) readApplication(collector, modifiers, base, link as Application, place);
  }
  const isPlainName = callee.type === "Identifier" && !macro.table && !macro.hasFixtures;
  if (isPlainName) return modifiers;

  const root = collector.evaluator.evaluate(modifiers.root, copy) as Macro;
  modifiers.macro = { ...macro, isOpen: root.isOpen ?? false };
  for (const problem of problemsOfChain(collector, macro, root))
    collector.report(problem, { node: callee, copy });
  // A root such as `(isSlow ? it.skip : it)` stays in the output, so it is walked as other code is.
  const start = unwrap(modifiers.root);
  const isName = start.type === "Identifier" || isMember(start);
  if ((root.isOpen || root.hasFixtures) && !isName) collector.visit(modifiers.root, place);
  return modifiers;
}

/** In Vitest and node:test, `{ skip: condition }` and its like are modifiers. Moves them to `modifiers`, and returns the other options. */
export function takeOptionModifiers(modifiers: Modifiers, options: MetaPart[]): MetaPart[] {
  const { dialect, word } = modifiers.macro;
  const { optionModifiers, groupModifiers } = dialect.takes;
  if (!optionModifiers) return options;
  const meta: MetaPart[] = [];
  for (const option of options) {
    const { key = "", node } = option;
    const modifier = Object.hasOwn(optionModifiers, key) ? optionModifiers[key] : undefined;
    const isForGroupsOnly = word.role === "example" && groupModifiers?.includes(key);
    if (!modifier || isForGroupsOnly) {
      meta.push(option);
      continue;
    }
    const value = literalOf(node)?.value;
    const isOneAtATime = modifier === "concurrent" && (value === false || value === 1);
    if (isOneAtATime) modifiers.fixed.add("sequential");
    else if (value === true) modifiers.fixed.add(modifier);
    else if (value !== false) modifiers.computed.push({ modifier, node });
  }
  return meta;
}

// it.only(…), under `forbidOnly`
export function checkFocus(
  collector: Collector,
  { fixed, computed }: Modifiers,
  node: Node,
  copy: Copy,
): void {
  if (!collector.options.forbidOnly) return;
  const isFocused = fixed.has("only") || computed.some(({ modifier }) => modifier === "only");
  if (isFocused) collector.report(problems.onlyForbidden(), { node, copy });
}
