// Objects that hold values, or functions that declare specs. Their members are looked up at compile time, so they must stay put.
import { problems } from "../diagnostics/catalogue.js";
import { pick } from "../lists.js";
import { boundBy, keyOf, unwrap, wrapped, type Member, type Node, type NodeOf } from "../parse/ast.js";
import { bindingAt } from "../parse/module.js";
import type { Collector } from "./collector.js";
import { isLoopHead, isRequire } from "./syntax.js";
import type { Copy, Meaning, Structure, Taken, Use } from "./tree.js";

export function valuesIn(collector: Collector, meaning: Meaning | undefined): Meaning[] {
  const { evaluator } = collector;
  if (meaning?.type === "value") return [meaning];
  if (meaning?.type === "exports") return evaluator.linker.membersOf(meaning).filter(({ type }) => type === "value");
  return meaning?.type === "structure" && meaning.passesValues
    ? evaluator.membersOf(meaning).flatMap((member) => valuesIn(collector, member))
    : [];
}

export function declaresSpecs(collector: Collector, meaning: Meaning | undefined): boolean {
  const { evaluator } = collector;
  if (meaning?.type === "structure") return evaluator.leavesOf(meaning).some((leaf) => declaresSpecs(collector, leaf));
  return meaning?.type === "macro" || (meaning?.type === "closure" && evaluator.declares(meaning) === "specs");
}

const isFollowed = (collector: Collector, meaning: Meaning | undefined): boolean =>
  declaresSpecs(collector, meaning) || valuesIn(collector, meaning).length > 0;

// { extra() { it(…) }, ...options }
export function checkLiteral(collector: Collector, node: NodeOf<"ObjectExpression">, copy: Copy): void {
  if (node.properties.every((property, index) => index === 0 || keyOf(property) !== undefined)) return;
  const { evaluator } = collector;
  const structure = evaluator.evaluate(node, copy) as Structure;
  for (const key of evaluator.keysOf(structure)) {
    if (!isFollowed(collector, evaluator.member(structure, key, copy))) continue;
    const last = node.properties.findLast((property) => mayGive(collector, property, key, copy));
    const spread = last?.type === "SpreadElement" && evaluator.member(evaluator.evaluate(last.argument, copy), key, copy);
    if (last && !spread && keyOf(last) !== key) collector.report(problems.memberReplaced(key), { node: last, copy });
  }
}

function mayGive(collector: Collector, property: Node, key: string, copy: Copy): boolean {
  if (property.type !== "SpreadElement") return [undefined, key].includes(keyOf(property));
  const { evaluator } = collector;
  const object = evaluator.evaluate(property.argument, copy);
  // What a module exports is checked as it loads.
  if (object?.type !== "structure") return !isLoaded(property.argument, copy);
  const { node, copy: home } = object.literal ?? {};
  return (
    evaluator.keysOf(object).includes(key) ||
    (node?.type === "ObjectExpression" && node.properties.some((inner) => mayGive(collector, inner, key, home!)))
  );
}

function isLoaded(expression: Node, copy: Copy): boolean {
  const node = unwrap(expression);
  const holder = bindingAt(copy.module, node)?.identifier?.parent;
  const source = (holder?.type === "VariableDeclarator" && holder.init) || node;
  return isRequire(source) || holder?.type === "ImportNamespaceSpecifier";
}

/** Of what is assigned to a member, the compiler follows only what goes through the variable that first held the object. */
export function checkReplacement(collector: Collector, member: Member, copy: Copy): void {
  const { evaluator } = collector;
  const key = keyOf(member);
  const meaning = evaluator.evaluate(member, copy);
  if (key === undefined || !isFollowed(collector, meaning)) return;
  const object = evaluator.evaluate(member.object, copy);
  const { parent } = wrapped(member);
  const isAssignment = parent.type === "AssignmentExpression" && parent.operator === "=";
  const isOwn =
    object?.type === "exports"
      ? object.module === copy.module
      : object && "holder" in object && object.holder === bindingAt(copy.module, unwrap(member.object));
  if (!isAssignment || !isOwn) collector.report(problems.memberReplaced(key), { node: member, copy });
}

export function checkPattern(collector: Collector, pattern: Node | null, meaning: Meaning | undefined, copy: Copy): void {
  if (!pattern || valuesIn(collector, meaning).length === 0) return;
  if (pattern.type === "Identifier") {
    if (meaning?.type !== "value" && copy.module.declarations.get(pattern)?.isReassigned)
      collector.report(problems.valuesEscape(), { node: pattern, copy });
    return;
  }
  const parts =
    pattern.type === "ObjectPattern" ? pattern.properties : pattern.type === "ArrayPattern" ? pattern.elements : undefined;
  if (!parts || meaning?.type === "value") return collector.report(problems.valueUnpacked(), { node: pattern, copy });
  for (const [index, part] of parts.entries()) {
    const key = part?.type === "ObjectProperty" ? keyOf(part) : part?.type === "RestElement" ? undefined : String(index);
    if (key === undefined) collector.report(problems.valueUnpacked(), { node: part!, copy });
    else
      checkPattern(
        collector,
        part?.type === "ObjectProperty" ? part.value : part,
        collector.evaluator.member(meaning, key, copy),
        copy,
      );
  }
}

/** The properties of a pattern that take values from an object. */
export function valuesTaken(collector: Collector, { node, meaning }: Use, copy: Copy): Taken[] {
  const { parent } = wrapped(node);
  if (parent.type !== "VariableDeclarator" || parent.id.type !== "ObjectPattern") return [];
  return pick(parent.id.properties, (property) => {
    const key = keyOf(property);
    const value = key === undefined ? undefined : collector.evaluator.member(meaning, key, copy);
    return value?.type === "value" && property.type === "ObjectProperty" ? { property, value } : undefined;
  });
}

/** In code that runs with the examples, a pattern reads values. Only a plain name can be rewritten into such a read. */
export function checkReadByPattern(collector: Collector, use: Use, copy: Copy): void {
  const { evaluator } = collector;
  const { parent } = wrapped(use.node);
  if (parent.type !== "VariableDeclarator") return collector.report(problems.valuesEscape(), { node: use.node, copy });
  checkPattern(collector, parent.id, use.meaning, copy);
  const taken = valuesTaken(collector, use, copy);
  for (const name of boundBy(parent.id)) {
    const binding = copy.module.declarations.get(name)!;
    const meaning = evaluator.meaningOf(binding, copy);
    const own = taken.find(({ property }) => property.value === name);
    const isPlain = own && own.value === meaning && !binding.isReassigned && binding.references.length > 0;
    if ((own || meaning?.type === "value") && (!isPlain || isLoopHead(parent.parent)))
      collector.report(problems.readByPattern(name.name), { node: name, copy });
  }
}
