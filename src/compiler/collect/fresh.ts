// describe.fresh: each plain statement becomes a piece of setup, and its variables belong to the example.
import { problems } from "../diagnostics/catalogue.js";
import {
  callOf,
  contains,
  isTypeOnly,
  isWritten,
  keyOf,
  memberOn,
  within,
  type Node,
} from "../parse/ast.js";
import { scopeAround } from "../parse/module.js";
import type { Collector, Place } from "./collector.js";
import { pieceCopy } from "../spec/copy.js";
import { SPECFLAT } from "../dialects/specflat.js";
import { addPiece, newAnchor } from "./pieces.js";
import { calledName, isEvaluatedBy, mayExit, passedTo } from "../parse/syntax.js";
import type { Copy, Origin, Value } from "../spec/tree.js";
import { newValue } from "./values.js";

const MUTATORS = /^(push|pop|shift|unshift|splice|sort|reverse|fill|add|set|delete|clear)$/;

/** Whether a statement neither declares specs, nor overrides a value, nor decides what is declared after it. */
function isPlain({ evaluator }: Collector, statement: Node, copy: Copy): boolean {
  if (
    isTypeOnly(statement) ||
    statement.type === "EmptyStatement" ||
    statement.type.startsWith("TS") ||
    mayExit(statement)
  )
    return false;
  return !within(copy.module.references, statement).some((reference) => {
    const use = evaluator.useAt(reference, copy);
    const meaning = use?.meaning;
    if (meaning?.type === "macro") return meaning.word.role !== "helper";
    const declares = meaning?.type === "closure" ? evaluator.declares(meaning) : undefined;
    if (declares === "specs" || meaning?.type === "unclear") return true;
    const overrides =
      (declares === "overrides" && callOf(use!.node)) ||
      (meaning?.type === "value" && meaning.kind !== "fresh" && isWritten(use!.node));
    return overrides && isEvaluatedBy(reference, statement, false);
  });
}

/** Finds the plain statements of a list before any of it is walked, since their variables may be used above them. */
export function findFresh(
  collector: Collector,
  statements: Node[],
  copy: Copy,
): Map<Node, Value[]> {
  const fresh = new Map<Node, Value[]>();
  for (const statement of statements.filter((each) => isPlain(collector, each, copy))) {
    const scope = scopeAround(copy.module, statement);
    const bindings = new Set([...scope.bindings.values(), ...scope.body.scope.bindings.values()]);
    const declared = [...bindings].filter(
      ({ identifier }) => identifier && contains(statement, identifier),
    );
    fresh.set(
      statement,
      declared.map((binding) => {
        const value = newValue(binding.name, "fresh", { node: binding.identifier!, copy });
        copy.meanings.set(binding, value);
        copy.erased.add(binding);
        return value;
      }),
    );
  }
  return fresh;
}

export function declareFresh(
  collector: Collector,
  statement: Node,
  declares: Value[],
  place: Place,
): void {
  const { copy, group, loop } = place;
  const at = { node: statement, copy };
  if (loop)
    return collector.report(problems.freshInLoop(), at, {
      ...loop,
      message: "This may run its body more than once.",
    });
  if (statement.type === "VariableDeclaration" && statement.kind.endsWith("using"))
    return collector.report(problems.freshUsing(), at);
  const anchor = newAnchor("statement", statement, place);
  const piece = addPiece(collector, pieceCopy(statement, copy), "statement", {
    runsIn: "example",
    noun: "a fresh statement",
    anchor,
  });
  collector.values.push(...declares);
  group.hooks.push({
    name: "fresh",
    kind: "before",
    scope: "example",
    dialect: SPECFLAT,
    anchor,
    piece,
    declares,
  });
  copy.rewrites.set(statement, { kind: "anchor", anchor });
}

/** A fresh statement runs with each example, too late for a variable that decides what is declared. */
export function checkFreshWrites(collector: Collector): void {
  for (const { copy } of collector.readAtLoad.size > 0
    ? collector.pieces.filter(({ form }) => form === "statement")
    : []) {
    // The statement, and then the helpers that it calls.
    const reached = new Set<Origin>([{ node: copy.root, copy }]);
    for (const { node, copy: own } of reached) {
      for (const reference of within(own.module.references, node).filter((each) =>
        isEvaluatedBy(each, node, node !== copy.root),
      )) {
        const read = reference.binding && collector.readAtLoad.get(reference.binding);
        const { meaning, node: used } = collector.evaluator.useAt(reference, own) ?? {};
        if (meaning?.type === "closure" && (callOf(used!) ?? passedTo(used!))) reached.add(meaning);
        if (read && isChanged(reference.node))
          collector.report(
            problems.freshWrite(reference.name),
            node === copy.root ? { node: reference.node, copy } : { node: copy.root, copy },
            { ...read, message: "It is read here." },
          );
      }
    }
  }
}

function isChanged(node: Node): boolean {
  const member = memberOn(node);
  if (member) return callOf(member) ? MUTATORS.test(keyOf(member) ?? "") : isChanged(member);
  const call = passedTo(node);
  return isWritten(node) || (call?.arguments[0] === node && calledName(call) === "assign");
}
