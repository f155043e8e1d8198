// An object literal as an argument of shared code. In `page({ who: user, name: "home" })`, only `who` is left to each example.
import { isCall, keyOf, unwrap, type Node } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { Copy, Invocation, Meaning, Value } from "../spec/tree.js";
import {
  asOnce,
  defineArgument,
  isPassedByName,
  passByName,
  propertiesOf,
  type Property,
} from "./by-name.js";
import type { Collector, Place } from "./collector.js";
import { dropUnusedDefault, hasLateDefault, withoutDefault } from "./defaults.js";
import { declareOnce, madeBy } from "./values.js";

/** A function that uses `this` is a method, and needs the whole object. */
function isMethod({ evaluator }: Collector, { value }: Property, copy: Copy): boolean {
  const meaning = evaluator.evaluate(value, copy);
  if (meaning?.type !== "closure" || evaluator.isDeclaring(meaning)) return false;
  return usesImplicit(meaning.copy.module.scopes.get(meaning.node)!, "this");
}

const hasRepeatedKey = (properties: Property[]): boolean =>
  new Set(properties.map(keyOf)).size < properties.length;

/** Passes each member by its own rule. `place` is where the literal is written. It answers whether the literal could be taken apart. */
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
  const taken = propertiesOf(target);
  if (!given || collector.lessons.wholeOptions.has(literal) || hasRepeatedKey(given)) return false;
  if (taken ? hasRepeatedKey(taken) : target.type !== "Identifier") return false;
  if (!taken && given.some((property) => isMethod(collector, property, place.copy))) return false;

  const members = new Map<string, Meaning | undefined>();
  const gone = new Set<Node>();

  function passMember(property: Property): void {
    const key = keyOf(property)!;
    const source = property.value;
    const part = taken?.find((each) => keyOf(each) === key);
    if (part) dropUnusedDefault(collector, part.value, source, copy);
    const isLate =
      (part !== undefined && hasLateDefault(collector, part, copy)) ||
      (isPassedByName(collector, source, place.copy) && !declares(collector, source, place.copy));
    if (!isLate) {
      collector.visit(source, { ...place, handsOn: source, handsOnValues: false });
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

  given.forEach(passMember);
  taken?.filter((part) => !members.has(keyOf(part)!)).forEach(passDefault);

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

/** Whether an argument is a function that declares specs, or a call of one. Its values are then that function's business. */
export function declares({ evaluator }: Collector, argument: Node, copy: Copy): boolean {
  const node = unwrap(argument);
  return evaluator.isDeclaring(evaluator.evaluate(isCall(node) ? node.callee : node, copy));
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
