// A statement of a fresh group runs with each example. That is too late to change what is declared, or to override a value.
import { problems } from "../diagnostics/catalogue.js";
import { isArray, isGlobal } from "../effects/callbacks.js";
import { patternAround } from "../effects/declarations.js";
import { resultsOf } from "../effects/promises.js";
import type { Row } from "../effects/table.js";
import { holderOf } from "../effects/timing.js";
import { entryOf } from "../lists.js";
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
import { calledName, passedTo } from "../parse/calls.js";
import { referenceAt } from "../parse/module.js";
import { isResultUnused } from "../parse/results.js";
import type { Binding, Reference } from "../parse/scope.js";
import { listLoopedBy, withMembers, withoutMembers } from "../parse/shapes.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Hook, Origin } from "../spec/tree.js";
import type { Collector, LoadRead } from "./collector.js";

/** Methods that are sure to change their object. Any other may. */
const MUTATORS = new Set(
  "push pop shift unshift splice sort reverse fill copyWithin add set delete clear".split(" "),
);

/** Something that holds state: a variable, a global by its name, or another module by the declaration that imports it. */
type Variable = Binding | string | Node;

function importOf({ binding }: Reference): Node | undefined {
  return binding?.kind === "import" ? binding.identifier!.parent.parent : undefined;
}

/** The `count` in `state.count`, unless it is called. */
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
    const whole = unwrap(expression);
    const callsHelper =
      isCall(whole) && collector.evaluator.evaluate(whole.callee, where)?.type === "closure";
    const node = withoutMembers(callsHelper ? unwrap(whole.callee) : whole);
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
  // for (const size of [1, 2])
  const list = listLoopedBy(declarator);
  if (list?.type === "ArrayExpression")
    return list.elements.every((element) => element && literalOf(element));
  const { init } = declarator;
  return init != null && (literalOf(init) !== undefined || isFunction(init));
}

// rows[0] = a, delete rows[0], rows.push(a), Object.assign(rows, more)
function isChanged(node: Node): boolean {
  if (isWritten(node)) return true;
  const { parent } = wrapped(node);
  if (parent.type === "UnaryExpression") return parent.operator === "delete";
  if (isMember(node) && callOf(node)) return MUTATORS.has(keyOf(node) ?? "");
  const call = passedTo(node);
  return call?.arguments[0] === node && calledName(call) === "assign";
}

// table.load(), fill(table), new Loader({ table })
function mayBeChanged(node: Node, { module }: Copy): boolean {
  // The language's own arrays have no methods that change them but the `MUTATORS`.
  if (isMember(node) && callOf(node)) return !isArray(node.object, module);
  // A length is a number, whatever it is the length of.
  if (keyOf(node) === "length") return false;
  const holder = holderOf(node);
  const { parent } = holder;
  if (parent.type !== "NewExpression") return passedTo(holder) !== undefined;
  const isCopied = isGlobal(parent.callee, "Set", module) || isGlobal(parent.callee, "Map", module);
  return !isCopied && parent.callee !== wrapped(node);
}

/** Whether the code around a name changes what that name holds. */
function changeAt(
  { node: name, binding }: Reference,
  copy: Copy,
): "certain" | "possible" | undefined {
  // In `all().push("b")`, the function may give a new array each time.
  const call = callOf(name);
  const node = withMembers(call ?? name);
  if (isChanged(node)) return call ? "possible" : "certain";
  if (!binding || call || holdsNoState(binding)) return undefined;
  return mayBeChanged(node, copy) ? "possible" : undefined;
}

/** A name on which loading the file depends. `read` is the name in a group's body that leads to it, through any calls. */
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
      const variables = [...aliasesOf(collector, reference, copy)];
      const module = importOf(reference);
      if (module) variables.push(module);
      for (const variable of variables) entryOf(all, variable, () => []).push({ reference, read });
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

const whereRead = ({ read }: Dependence): Origin & { message: string } => ({
  node: read.reference.node,
  copy: read.copy,
  message: "It is read here.",
});

/** Reports a name by which a fresh statement changes something that loading depends on. `index` counts the fresh statements. */
function checkChange(
  collector: Collector,
  dependences: Map<Variable, Dependence[]>,
  statement: Origin,
  index: number,
  { reference, copy, timing }: Row["variables"][number],
): void {
  const change = changeAt(reference, copy);
  const module = moduleCalledForEffect(collector, reference, copy);
  const changed = change ? [...aliasesOf(collector, reference, copy)] : [];
  if (module) changed.push(module);
  const affected = changed
    .flatMap((variable) => dependences.get(variable) ?? [])
    .filter((each) => !areApart(each.reference, reference));
  const isOwn = copy.module === statement.copy.module && contains(statement.node, reference.node);
  const at = isOwn ? { node: reference.node, copy } : statement;

  const readsSameVariable = ({ read }: Dependence): boolean =>
    read.copy.isFresh &&
    read.reference.binding !== undefined &&
    read.reference.binding === reference.binding;
  const isCertain = change === "certain" && timing === "now";
  const sure = isCertain ? affected.findLast(readsSameVariable) : undefined;
  if (sure) return collector.report(problems.freshWrite(reference.name), at, whereRead(sure));
  const later = affected.find(({ read }) => read.follows > index);
  if (later) collector.report(problems.freshMayWrite(later.reference.name), at, whereRead(later));
}

function checkChanges(collector: Collector): void {
  const dependences = dependencesAtLoad(collector);
  for (const [index, { piece }] of collector.freshHooks.entries()) {
    const { copy } = piece!;
    const statement = { node: copy.root, copy };
    for (const variable of collector.effects.ofEvaluating(statement).variables)
      checkChange(collector, dependences, statement, index, variable);
  }
}

/** Notes the values that a fresh statement assigns to. The plan checks whether any step could tell that from an override. */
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
