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
  type Member,
  type Node,
} from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { calledName, isResultUnused, passedTo } from "../parse/syntax.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Hook, Origin } from "../spec/tree.js";
import type { Collector, LoadRead } from "./collector.js";
import { isArray, isGlobal } from "../effects/callbacks.js";

/** Methods that are sure to change their object. Any other may. */
const MUTATORS = new Set(
  "push pop shift unshift splice sort reverse fill copyWithin add set delete clear".split(" "),
);

/** A variable, the name of a global, or the declaration that imports a module, for whatever that module keeps. */
type Variable = Binding | string | Node;

function importOf({ binding }: Reference): Node | undefined {
  return binding?.kind === "import" ? binding.identifier!.parent.parent : undefined;
}

function keyReadAt({ node }: Reference): string | undefined {
  const member = memberOn(node);
  return member && !callOf(member) ? keyOf(member) : undefined;
}

/** Whether two names take different members of one object, as `state.count` and `state.title` do. */
function areApart(a: Reference, b: Reference): boolean {
  const first = keyReadAt(a);
  const second = keyReadAt(b);
  const isField = (key: string | undefined): boolean =>
    ![undefined, "length", "size"].includes(key);
  return a.binding === b.binding && isField(first) && isField(second) && first !== second;
}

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
  if (declarator?.type !== "VariableDeclarator" || isReassigned) return false;
  const loop = declarator.parent.parent;
  if (loop.type === "ForOfStatement" && loop.right.type === "ArrayExpression")
    return loop.right.elements.every((element) => element && literalOf(element));
  const { init } = declarator;
  return init != null && (literalOf(init) !== undefined || isFunction(init));
}

/** Whether the code around a name changes what that name holds. */
function changeAt(
  { node: name, binding }: Reference,
  { module }: Copy,
): "certain" | "possible" | undefined {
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
  // The other methods of the language's own arrays, and its own collections, change nothing that they are given.
  if (isMethod) return isArray((node as Member).object, module) ? undefined : "possible";
  const receiver = holderOf(node).parent;
  if (receiver.type !== "NewExpression") return passedTo(holderOf(node)) ? "possible" : undefined;
  const isCopied = ["Set", "Map"].some((each) => isGlobal(receiver.callee, each, module));
  return isCopied || receiver.callee === wrapped(node) ? undefined : "possible";
}

/** A name on which loading the file depends, and the one in a group that leads to it. */
interface Dependence {
  reference: Reference;
  read: LoadRead;
}

function dependencesAtLoad(collector: Collector): Map<Variable, Dependence[]> {
  const { effects } = collector;
  const all = new Map<Variable, Dependence[]>();
  for (const read of collector.readAtLoad) {
    const called = effects.runBy(read.reference, read.copy);
    const inner = called.flatMap((fn) => effects.ofCalling(fn).variables);
    for (const { reference, copy } of [read, ...inner]) {
      const module = importOf(reference);
      for (const variable of [
        ...aliasesOf(collector, reference, copy),
        ...(module ? [module] : []),
      ]) {
        if (!all.has(variable)) all.set(variable, []);
        all.get(variable)!.push({ reference, read });
      }
    }
  }
  return all;
}

/** `register("b")`, where the function is imported from code that the compiler has not read. */
function moduleCalledForEffect(
  collector: Collector,
  reference: Reference,
  copy: Copy,
): Node | undefined {
  const call = callOf(memberOn(reference.node) ?? reference.node);
  const isUnread = call && !collector.evaluator.evaluate(call.callee, copy);
  return isUnread && isResultUnused(call, true) ? importOf(reference) : undefined;
}

function checkChanges(collector: Collector): void {
  const dependences = dependencesAtLoad(collector);
  const related = ({ read }: Dependence): Origin & { message: string } => ({
    node: read.reference.node,
    copy: read.copy,
    message: "It is read here.",
  });

  for (const [index, { piece }] of collector.freshHooks.entries()) {
    const statement = { node: piece!.copy.root, copy: piece!.copy };
    for (const { reference, copy, timing } of collector.effects.ofEvaluating(statement).variables) {
      const change = changeAt(reference, copy);
      const module = moduleCalledForEffect(collector, reference, copy);
      const changed = [
        ...(change ? aliasesOf(collector, reference, copy) : []),
        ...(module ? [module] : []),
      ];
      const affected = changed
        .flatMap((variable) => dependences.get(variable) ?? [])
        .filter((each) => !areApart(each.reference, reference));
      const isOwn =
        copy.module === statement.copy.module && contains(statement.node, reference.node);
      const at = isOwn ? { node: reference.node, copy } : statement;

      const isRead = ({ read }: Dependence): boolean =>
        read.copy.isFresh &&
        read.reference.binding !== undefined &&
        read.reference.binding === reference.binding;
      const sure = change === "certain" && timing === "now" ? affected.findLast(isRead) : undefined;
      const later = affected.find(({ read }) => read.follows > index);
      if (sure) collector.report(problems.freshWrite(reference.name), at, related(sure));
      else if (later)
        collector.report(problems.freshMayWrite(later.reference.name), at, related(later));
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
