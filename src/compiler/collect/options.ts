// An object literal as an argument of shared code. In `page({ who: user, name: "home" })`, only `who` is left to each example.
import { isCall, keyOf, unwrap, type Node } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import { propertiesOf, withoutDefault, type Property } from "../parse/shapes.js";
import type { Copy, Invocation, Meaning, Value } from "../spec/tree.js";
import { asOnce, defineArgument, isPassedByName, passByName } from "./by-name.js";
import { asArgument, type Collector, type Place } from "./collector.js";
import { dropUnusedDefault, hasLateDefault } from "./defaults.js";
import { declareOnce, madeBy } from "./values.js";

/** A function that uses `this` is a method, and needs the whole object. */
function isMethod({ evaluator }: Collector, { value }: Property, copy: Copy): boolean {
  const meaning = evaluator.evaluate(value, copy);
  if (meaning?.type !== "closure" || evaluator.isDeclaring(meaning)) return false;
  return usesImplicit(meaning.copy.module.scopes.get(meaning.node)!, "this");
}

const hasRepeatedKey = (properties: Property[]): boolean =>
  new Set(properties.map(keyOf)).size < properties.length;

/** Whether the members of a literal can be passed one by one, to a plain name or a plain pattern. */
function canBeSplit(collector: Collector, given: Property[], target: Node, copy: Copy): boolean {
  if (hasRepeatedKey(given)) return false;
  const taken = propertiesOf(target);
  if (taken) return !hasRepeatedKey(taken);
  return target.type === "Identifier" && !given.some((each) => isMethod(collector, each, copy));
}

/** Passes each member by its own rule, and returns whether the literal could be taken apart. `place` is where it is written. */
export function passOptions(
  collector: Collector,
  invocation: Invocation,
  parameter: Node,
  literal: Node,
  place: Place,
): boolean {
  const { evaluator } = collector;
  const { copy } = invocation;
  const target = withoutDefault(parameter);
  const given = propertiesOf(literal);
  if (!given || collector.lessons.wholeOptions.has(literal)) return false;
  if (!canBeSplit(collector, given, target, place.copy)) return false;

  const taken = propertiesOf(target);
  const members = new Map<string, Meaning | undefined>();
  const gone = new Set<Node>();

  function passMember(property: Property): void {
    const key = keyOf(property)!;
    const source = property.value;
    const part = taken?.find((each) => keyOf(each) === key);
    if (part) dropUnusedDefault(collector, part.value, source, copy);
    const hasLatePart = part !== undefined && hasLateDefault(collector, part, copy);
    if (!hasLatePart && !isLate(collector, source, place.copy)) {
      collector.visit(source, asArgument(source, place));
      members.set(key, evaluator.evaluate(source, place.copy));
      return;
    }
    const isNamed = !taken || part?.value.type === "Identifier";
    const once = isNamed ? passOnce(collector, key, source, place) : undefined;
    if (once) {
      members.set(key, once);
      return;
    }
    gone.add(property);
    members.set(key, undefined);
    if (part) {
      gone.add(part);
      passByName(collector, invocation, part.value, source, place);
    } else if (!taken) {
      const value = defineArgument(collector, invocation, key, source, place);
      if (value) value.optionOf = literal;
      members.set(key, value);
    }
  }

  // ({ who = user }), where no `who` is given
  function passDefault(part: Property): void {
    const { value } = part;
    if (value.type !== "AssignmentPattern" || !hasLateDefault(collector, value, copy)) return;
    gone.add(part);
    passByName(collector, invocation, value.left, value.right, { ...place, copy });
  }

  for (const property of given) passMember(property);
  for (const part of taken ?? []) if (!members.has(keyOf(part)!)) passDefault(part);

  const keep = (parts: Property[]): Node[] => parts.filter((part) => !gone.has(part));
  const node = unwrap(literal);
  place.copy.rewrites.set(node, { kind: "list", kept: keep(given), types: [] });
  if (taken) copy.rewrites.set(target, { kind: "list", kept: keep(taken), types: [] });
  copy.meanings.set(parameter, {
    type: "structure",
    literal: { node, copy: place.copy },
    members,
    passesValues: true,
    isBundle: true,
    isSplit: true,
  });
  return true;
}

/** Whether an argument is left to each example. A function that declares specs is not, nor is a call of one: it is expanded. */
export function isLate(collector: Collector, argument: Node, copy: Copy): boolean {
  const { evaluator } = collector;
  const node = unwrap(argument);
  const declares = evaluator.isDeclaring(
    evaluator.evaluate(isCall(node) ? node.callee : node, copy),
  );
  return !declares && isPassedByName(collector, argument, copy);
}

/** The `once` that an argument is written as, or has to become. */
export function passOnce(
  collector: Collector,
  name: string,
  argument: Node,
  place: Place,
): Value | undefined {
  const made = madeBy(collector, argument, place.copy);
  if (!made) return asOnce(collector, name, argument, place);
  if (made.kind !== "once") return undefined;
  made.name ||= name;
  declareOnce(collector, made, place);
  return made;
}
