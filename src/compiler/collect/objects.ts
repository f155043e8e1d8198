// Objects that hold values, or functions that declare specs. Their members are looked up at compile time, so they must stay put.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { pick } from "../lists.js";
import {
  boundBy,
  keyOf,
  unwrap,
  wrapped,
  type Member,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { isRequire, passedTo } from "../parse/calls.js";
import { bindingAt } from "../parse/module.js";
import { isHandedOn, isInspected, isResultUnused } from "../parse/results.js";
import { mayHaveKey, unpackedParts } from "../parse/shapes.js";
import { isLoopHead } from "../parse/syntax.js";
import { ownExportsIn } from "../resolve/exports.js";
import type { Copy, Meaning, Origin, Taken, Use } from "../spec/tree.js";
import type { Collector, Place } from "./collector.js";

export const holdsValues = ({ evaluator }: Collector, meaning: Meaning | undefined): boolean =>
  evaluator.holdsValues(meaning);

/** Refuses a use of an object that holds values. If it is an argument that was taken apart, the next walk leaves it whole instead. */
export function refuseObject(
  collector: Collector,
  object: Meaning | undefined,
  problem: Problem,
  at: Origin,
): void {
  const leaves = object?.type === "structure" ? collector.evaluator.leavesOf(object) : [object];
  for (const leaf of leaves)
    if (leaf?.type === "value" && leaf.optionOf) collector.lessons.wholeOptions.add(leaf.optionOf);
  collector.report(problem, at);
}

export function declaresSpecs(collector: Collector, meaning: Meaning | undefined): boolean {
  const { evaluator } = collector;
  if (meaning?.type === "structure")
    return evaluator.leavesOf(meaning).some((leaf) => declaresSpecs(collector, leaf));
  return meaning?.type === "macro" || evaluator.isDeclaring(meaning);
}

/** Whether the compiler has to know where something goes. */
const isFollowed = (collector: Collector, meaning: Meaning | undefined): boolean =>
  declaresSpecs(collector, meaning) || holdsValues(collector, meaning);

const mayReplaceEarlier = (property: Node, index: number): boolean =>
  index > 0 && keyOf(property) === undefined;

/** Refuses a literal in which a spread or a computed key may replace a member that the compiler follows: `{ extra() { it(…) }, ...options }`. */
export function checkLiteral(
  collector: Collector,
  node: NodeOf<"ObjectExpression">,
  { copy, handsOn }: Place,
): void {
  if (!node.properties.some(mayReplaceEarlier)) return;
  const { evaluator } = collector;
  const structure = evaluator.evaluate(node, copy);
  // A spec checks a function of another module as it loads, so an index may pass on modules that the compiler has not read.
  const isExported = !copy.parent && isHandedOn(node, handsOn);
  const isUnreadSpread = (part: Node): boolean =>
    part.type === "SpreadElement" && isUnread(collector, part.argument, copy);
  const properties = node.properties.filter((part) => !(isExported && isUnreadSpread(part)));
  for (const key of evaluator.keysOf(structure)) {
    if (!isFollowed(collector, evaluator.member(structure, key))) continue;
    const last = properties.findLast((property) => mayGive(collector, property, key, copy));
    if (!last) continue;
    const isKnownToGive =
      last.type === "SpreadElement"
        ? evaluator.member(evaluator.evaluate(last.argument, copy), key)
        : keyOf(last) === key;
    if (!isKnownToGive)
      refuseObject(collector, structure, problems.memberReplaced(key), { node: last, copy });
  }
}

/** Whether a part of a literal may give it a key, looking into the objects that are spread. */
function mayGive(collector: Collector, property: Node, key: string, copy: Copy): boolean {
  if (property.type !== "SpreadElement") return mayHaveKey(property, key);
  const { evaluator } = collector;
  const object = evaluator.evaluate(property.argument, copy);
  if (!object || evaluator.keysOf(object).includes(key)) return true;
  const literal = object.type === "structure" ? object.literal : undefined;
  return (
    literal?.node.type === "ObjectExpression" &&
    literal.node.properties.some((inner) => mayGive(collector, inner, key, literal.copy))
  );
}

/** Whether an expression is a module that holds nothing of the compiler's. */
function isUnread({ evaluator }: Collector, expression: Node, copy: Copy): boolean {
  const node = unwrap(expression);
  const holder = bindingAt(copy.module, node)?.identifier?.parent;
  const init = holder?.type === "VariableDeclarator" ? holder.init : undefined;
  const isModule = isRequire(init ?? node) || holder?.type === "ImportNamespaceSpecifier";
  return isModule && !evaluator.evaluate(node, copy);
}

/**
 * The expression by which a module's object gets away from the compiler. That is the use itself, or the `__importStar(…)` around it.
 * Returns nothing if the module is only loaded, inspected, kept in its own variable or passed on as exports.
 */
export function escapeOfModule(
  collector: Collector,
  { node, meaning }: Use,
  copy: Copy,
): Node | undefined {
  const { evaluator } = collector;
  const isSame = (other: Node): boolean => {
    const found = evaluator.evaluate(other, copy);
    return (
      found?.type === "exports" && meaning.type === "exports" && found.module === meaning.module
    );
  };
  const call = passedTo(node);
  if (call && isSame(call)) return escapeOfModule(collector, { node: call, meaning }, copy);
  const { parent } = wrapped(node);
  const isKept =
    parent.type === "AssignmentExpression" && isSame(parent.left) && isResultUnused(parent, true);
  const isExported = call?.arguments.some((argument) =>
    ownExportsIn(copy.module).includes(argument),
  );
  if (isKept || isExported) return undefined;
  return isInspected(node) || isResultUnused(node, true) ? undefined : node;
}

/** Whether a member is reached through the variable that first held its object, or through its module's own `exports`. */
function isReachedDirectly(member: Member, object: Meaning | undefined, { module }: Copy): boolean {
  if (object?.type === "exports") return object.module === module;
  if (!object || !("holder" in object)) return false;
  return object.holder === bindingAt(module, unwrap(member.object));
}

/** Refuses `alias.signIn = …` and `delete helpers.signIn`. The compiler follows only a plain `=` on a member that is reached directly. */
export function checkReplacement(collector: Collector, member: Member, copy: Copy): void {
  const { evaluator } = collector;
  const key = keyOf(member);
  const meaning = evaluator.evaluate(member, copy);
  if (key === undefined || !isFollowed(collector, meaning)) return;
  const object = evaluator.evaluate(member.object, copy);
  const { parent } = wrapped(member);
  const isAssignment = parent.type === "AssignmentExpression" && parent.operator === "=";
  if (!isAssignment || !isReachedDirectly(member, object, copy))
    refuseObject(collector, object, problems.memberReplaced(key), { node: member, copy });
}

/** A pattern may take values from an object only by plain keys, into plain names. */
export function checkPattern(
  collector: Collector,
  pattern: Node | null,
  meaning: Meaning | undefined,
  copy: Copy,
): void {
  if (!pattern || !holdsValues(collector, meaning)) return;
  if (pattern.type === "Identifier") {
    if (meaning?.type !== "value" && copy.module.declarations.get(pattern)?.isReassigned)
      refuseObject(collector, meaning, problems.valuesEscape(), { node: pattern, copy });
    return;
  }
  const refuse = (node: Node): void =>
    refuseObject(collector, meaning, problems.valueUnpacked(), { node, copy });
  const checkPart = (part: Node | null, key: string): void =>
    checkPattern(collector, part, collector.evaluator.member(meaning, key), copy);
  if (meaning?.type === "value") return refuse(pattern);
  if (pattern.type === "ObjectPattern") {
    for (const part of pattern.properties) {
      const key = keyOf(part);
      if (part.type === "RestElement" || key === undefined) refuse(part);
      else checkPart(part.value, key);
    }
  } else if (pattern.type === "ArrayPattern") {
    for (const [index, part] of pattern.elements.entries()) {
      if (part?.type === "RestElement") refuse(part);
      else checkPart(part, String(index));
    }
  } else refuse(pattern);
}

/** The properties of a pattern that take values from an object. */
export function valuesTaken(collector: Collector, { node, meaning }: Use): Taken[] {
  return pick(unpackedParts(wrapped(node).parent) ?? [], (property) => {
    const key = keyOf(property);
    if (property.type !== "ObjectProperty" || key === undefined) return undefined;
    const value = collector.evaluator.member(meaning, key);
    return value?.type === "value" ? { property, value } : undefined;
  });
}

/** In code that runs with the examples, a pattern reads values. Only a plain name can be rewritten into such a read. */
export function checkReadByPattern(collector: Collector, use: Use, copy: Copy): void {
  const { evaluator } = collector;
  const { parent } = wrapped(use.node);
  if (parent.type !== "VariableDeclarator" || !evaluator.evaluate(use.node, copy))
    return refuseObject(collector, use.meaning, problems.valuesEscape(), { node: use.node, copy });
  checkPattern(collector, parent.id, use.meaning, copy);
  const taken = valuesTaken(collector, use);
  for (const name of boundBy(parent.id)) {
    const binding = copy.module.declarations.get(name)!;
    const meaning = evaluator.meaningOf(binding, copy);
    const own = taken.find(({ property }) => property.value === name);
    if (!own && meaning?.type !== "value") continue;
    const isOnlyRead = !binding.isReassigned && binding.references.length > 0;
    const isPlain = own !== undefined && own.value === meaning && isOnlyRead;
    if (!isPlain || isLoopHead(parent.parent))
      refuseObject(collector, use.meaning, problems.readByPattern(name.name), { node: name, copy });
  }
}
