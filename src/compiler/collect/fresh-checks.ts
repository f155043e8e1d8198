// A statement of a fresh group runs with each example. That is too late to change what is declared, or to override a value.
import { problems } from "../diagnostics/catalogue.js";
import { patternAround } from "../effects/declarations.js";
import { resultsOf } from "../effects/promises.js";
import { holderOf } from "../effects/timing.js";
import {
  callOf,
  contains,
  isCall,
  isFunction,
  isMember,
  isWritten,
  keyOf,
  literalOf,
  memberOn,
  unwrap,
  wrapped,
  type Node,
} from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { calledName, passedTo } from "../parse/syntax.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Hook, Origin } from "../spec/tree.js";
import type { Collector, LoadRead } from "./collector.js";

/** Methods that are sure to change their object. Any other may. */
const MUTATORS = new Set(
  "push pop shift unshift splice sort reverse fill add set delete clear".split(" "),
);

/** A variable, or the name of a global. */
type Variable = Binding | string;

/** `rows`, `table.rows` and `all()` may each give the object that another variable holds. */
function aliasesOf(collector: Collector, from: Reference, copy: Copy): Set<Variable> {
  const aliases = new Set<Variable>();
  const seen = new Set<Node>();

  function followName({ binding, name }: Reference, where: Copy): void {
    aliases.add(binding ?? name);
    if (!binding?.identifier) return;
    const owner = ownerOf(binding, where);
    const meaning = collector.evaluator.meaningOf(binding, where);
    if (meaning?.type === "closure")
      for (const result of resultsOf(meaning.node, meaning.copy.module))
        follow({ node: result, copy: meaning.copy });
    const pattern = patternAround(binding.identifier);
    const { parent } = pattern;
    if (parent.type === "VariableDeclarator" && parent.init)
      follow({ node: parent.init, copy: owner });
    owner.flows.get(pattern)?.forEach(follow);
  }

  function follow({ node: expression, copy: where }: Origin): void {
    let node = unwrap(expression);
    if (isCall(node) && collector.evaluator.evaluate(node.callee, where)?.type === "closure")
      node = unwrap(node.callee);
    while (isMember(node)) node = unwrap(node.object);
    const reference = referenceAt(where.module, node);
    if (!reference || seen.has(node)) return;
    seen.add(node);
    followName(reference, where);
  }

  followName(from, copy);
  return aliases;
}

/** Whether a variable can be seen to hold nothing that a method or a callee could change. */
function holdsNoState({ identifier, kind, isReassigned }: Binding): boolean {
  if (kind === "function" || kind === "class") return true;
  const declarator = identifier?.parent;
  const init = declarator?.type === "VariableDeclarator" ? declarator.init : undefined;
  return init != null && !isReassigned && (literalOf(init) !== undefined || isFunction(init));
}

/** Whether the code around a name changes what that name holds. */
function changeAt({ node: name, binding }: Reference): "certain" | "possible" | undefined {
  // all().push("b")
  const isFunctionCall = callOf(name) !== undefined;
  let node = callOf(name) ?? name;
  while (memberOn(node)) node = memberOn(node)!;
  const { parent } = wrapped(node);
  const call = passedTo(node);
  const isMethod = isMember(node) && callOf(node) !== undefined;
  const isDeleted = parent.type === "UnaryExpression" && parent.operator === "delete";
  const isAssignedTo = call?.arguments[0] === node && calledName(call) === "assign";
  const isMutated = isMethod && MUTATORS.has(keyOf(node) ?? "");
  if (isWritten(node) || isDeleted || isMutated || isAssignedTo)
    return isFunctionCall ? "possible" : "certain";

  if (!binding || isFunctionCall || holdsNoState(binding)) return undefined;
  // A length is a number, whatever it is the length of.
  if (!isMethod && keyOf(node) === "length") return undefined;
  const holder = holderOf(node);
  const isHandedOn = passedTo(holder) !== undefined || holder.parent.type === "NewExpression";
  const isConstructed = parent.type === "NewExpression" && parent.callee === wrapped(node);
  return isMethod || (isHandedOn && !isConstructed) ? "possible" : undefined;
}

/** For each variable, the last place at which loading the file depends on it. */
function lastReads(collector: Collector): Map<Variable, LoadRead> {
  const { effects } = collector;
  const reads = new Map<Variable, LoadRead>();
  for (const read of collector.readAtLoad) {
    const called = effects.runBy(read.reference, read.copy);
    const inner = called.flatMap((fn) => effects.ofCalling(fn).variables);
    for (const { reference, copy } of [read, ...inner])
      for (const variable of aliasesOf(collector, reference, copy)) reads.set(variable, read);
  }
  return reads;
}

function checkChanges(collector: Collector): void {
  const { effects, freshHooks, readAtLoad } = collector;
  const last = lastReads(collector);
  const inFreshGroups = new Map<Variable | undefined, LoadRead>(
    readAtLoad.filter(({ copy }) => copy.isFresh).map((read) => [read.reference.binding, read]),
  );
  const related = ({ reference, copy }: LoadRead): Origin & { message: string } => ({
    node: reference.node,
    copy,
    message: "It is read here.",
  });

  for (const [index, { piece }] of freshHooks.entries()) {
    const statement = { node: piece!.copy.root, copy: piece!.copy };
    for (const { reference, copy, timing } of effects.ofEvaluating(statement).variables) {
      const change = changeAt(reference);
      if (!change) continue;
      const isOwn =
        copy.module === statement.copy.module && contains(statement.node, reference.node);
      const at = isOwn ? { node: reference.node, copy } : statement;
      const sure = reference.binding && inFreshGroups.get(reference.binding);
      if (sure && change === "certain" && timing === "now") {
        collector.report(problems.freshWrite(reference.name), at, related(sure));
        continue;
      }
      const reads = [...aliasesOf(collector, reference, copy)].map((alias) => last.get(alias));
      const later = reads.find((read) => read && read.follows > index);
      if (later) collector.report(problems.freshMayWrite(reference.name), at, related(later));
    }
  }
}

/** The plan knows whether any step could tell such an assignment from an override. */
function noteSets({ effects }: Collector, hook: Hook): void {
  const { copy } = hook.piece!;
  const { assigns } = effects.ofEvaluating({ node: copy.root, copy });
  hook.sets = [...assigns]
    .filter(([value, timing]) => value.kind !== "fresh" && timing !== "later")
    .map(([value, timing]) => ({ value, isCertain: timing === "now" }));
}

export function checkFreshStatements(collector: Collector): void {
  if (collector.freshHooks.length === 0) return;
  checkChanges(collector);
  for (const hook of collector.freshHooks) noteSets(collector, hook);
}
