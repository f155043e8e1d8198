// Declarations and assignments in the code that runs as a module loads.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import {
  boundBy,
  childrenOf,
  isMember,
  keyOf,
  unwrap,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { referenceAt, textOf } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { withoutAwait } from "../parse/shapes.js";
import { isLoopHead, statementOf } from "../parse/syntax.js";
import { assignedTo, exportsOf, isVoid } from "../resolve/exports.js";
import { macroOf } from "../spec/copy.js";
import type { Copy, Meaning } from "../spec/tree.js";
import { conditional, handingOn, type Collector, type Place } from "./collector.js";
import { namesMacros } from "./imports.js";
import { checkPattern, checkReplacement, holdsValues } from "./objects.js";
import { override, overrideByPattern } from "./overrides.js";
import { checkPlainParameter } from "./parameter-checks.js";
import { callsDeclaring } from "./parameters.js";
import { newAnchor } from "./pieces.js";
import {
  callInit,
  declareOnceByPattern,
  declareValue,
  define,
  defineByPattern,
  madeBy,
  newValue,
  unpacksPromise,
  warnIfShadowing,
  type MadeValue,
} from "./values.js";

type Declarator = NodeOf<"VariableDeclarator">;
type Assignment = NodeOf<"AssignmentExpression" | "UpdateExpression">;

const bindingsOf = ({ id }: Declarator, { module }: Copy): Binding[] =>
  boundBy(id).map((identifier) => module.declarations.get(identifier)!);

/** Takes a declarator's variables out of the output. */
function erase(declarator: Declarator, copy: Copy): void {
  for (const binding of bindingsOf(declarator, copy)) copy.erased.add(binding);
  copy.rewrites.set(statementOf(declarator), { kind: "declarators" });
}

/** `var` may declare a name twice. Neither of the two may be a value. */
function redeclaresValue(
  { evaluator }: Collector,
  name: Node,
  made: MadeValue | undefined,
  copy: Copy,
): boolean {
  const binding = copy.module.declarations.get(name)!;
  if (binding.identifier === name) return false;
  return made !== undefined || evaluator.meaningOf(binding, copy)?.type === "value";
}

// const user = lazy(…), const { user } = signedIn(), const limit = 3
export function visitDeclarator(collector: Collector, declarator: Declarator, place: Place): void {
  const { copy } = place;
  const { id, init } = declarator;
  const made = init && !isLoopHead(declarator.parent) ? madeBy(collector, init, copy) : undefined;
  const redeclared = boundBy(id).find((name) => redeclaresValue(collector, name, made, copy));
  if (redeclared)
    return collector.report(problems.valueRedeclared(redeclared.name), { node: redeclared, copy });
  if (made) return visitValueDeclarator(collector, declarator, made, place);
  if (id.type !== "Identifier") collector.visit(id, place);
  if (init) visitPlainDeclarator(collector, declarator, init, place);
}

// const user = lazy(…), const { user, token } = eager(…)
function visitValueDeclarator(
  collector: Collector,
  declarator: Declarator,
  made: MadeValue,
  place: Place,
): void {
  const { copy } = place;
  const { id, parent } = declarator;
  const refuse = (problem: Problem, node: Node): void => collector.report(problem, { node, copy });
  if ((parent as NodeOf<"VariableDeclaration">).kind.endsWith("using"))
    return refuse(problems.valueUsing(macroOf(made)), declarator);
  if (id.type === "Identifier") {
    made.name = id.name;
    warnIfShadowing(collector, id, copy);
    if (made.kind !== "once") erase(declarator, copy);
    return declareValue(collector, made, declarator, place);
  }

  const isAwaited = made.kind === "eager" || made.isFixture;
  if (!isAwaited && unpacksPromise(id, made.node)) return refuse(problems.promiseUnpacked(), id);
  if (made.kind === "once") return declareOnceByPattern(collector, made, declarator, place);
  const anchor = newAnchor("unpacked", declarator, place);
  const parts = callInit(collector, made, anchor, place);
  if (parts) {
    const whole = newValue(`${boundBy(id)[0]?.name ?? "unpacked"}Source`, "lazy", anchor);
    define(collector, { value: whole, label: macroOf(made), anchor, ...parts });
    defineByPattern(collector, id, copy, whole, anchor);
  }
  copy.rewrites.set(declarator, { kind: "anchor", anchor });
  erase(declarator, copy);
}

/** Whether a meaning exists only for the compiler, and so needs no variable in each example. */
function isOfCompiler(collector: Collector, meaning: Meaning | undefined): boolean {
  return meaning?.type === "structure" ? holdsValues(collector, meaning) : meaning !== undefined;
}

// const limit = 3, const scenario = it, const { user } = signedIn()
function visitPlainDeclarator(
  collector: Collector,
  declarator: Declarator,
  init: Node,
  place: Place,
): void {
  const { evaluator } = collector;
  const { copy } = place;
  if (namesMacros(evaluator.evaluate(init, copy), init, copy))
    collector.aliases.push({ node: declarator, copy });
  collector.visit(init, place);
  if (isLoopHead(declarator.parent)) return;

  // What an expanded call returns is known only now.
  const bindings = bindingsOf(declarator, copy);
  for (const binding of bindings) copy.meanings.delete(binding);
  const given = evaluator.evaluate(init, copy);
  if (given && copy.flows.has(withoutAwait(init))) collector.revise();
  if (given?.type === "structure") checkPattern(collector, declarator.id, given, copy);

  // A fresh group's own variables belong to each example, and this statement runs only once.
  if (copy.isFresh) {
    const meanings = bindings.map((binding) => evaluator.meaningOf(binding, copy));
    if (!meanings.every((meaning) => isOfCompiler(collector, meaning)))
      collector.report(problems.freshMixed(), { node: declarator, copy });
  }

  const rewrite = copy.rewrites.get(unwrap(init));
  if (rewrite?.kind === "function")
    copy.rewrites.set(statementOf(declarator), { kind: "declarators" });
  // A call that returns nothing but values leaves no variable, only its statements.
  if (rewrite?.kind === "expansion" && rewrite.invocation.droppedReturn) {
    copy.rewrites.delete(unwrap(init));
    copy.rewrites.set(declarator, rewrite);
    erase(declarator, copy);
  }
}

/** What is exported by `exports.a = a`, or by the `exports.a = void 0` that compilers begin with. */
function exportedBy(target: Node, { module, parent }: Copy): Node | undefined {
  const source = isMember(target) ? assignedTo(target) : undefined;
  if (!source) return undefined;
  const { named, whole } = exportsOf(module);
  if (isVoid(source) && !parent && named.size > 0) {
    // Once the export has been given something, `void 0` replaces that as any other expression would.
    const [first] = named.get(keyOf(target) ?? "") ?? [];
    const isGivenEarlier = first && "node" in first && first.node.start < source.start;
    return isGivenEarlier ? undefined : source;
  }
  const isNamed = [...named.values()].flat().some((each) => "node" in each && each.node === source);
  return isNamed || whole.includes(source) ? source : undefined;
}

// exports.user = user
function visitExport(
  collector: Collector,
  node: NodeOf<"AssignmentExpression">,
  source: Node,
  place: Place,
): void {
  const { evaluator } = collector;
  const { copy } = place;
  const target = unwrap(node.left);
  const visitSource = (): void => collector.visit(node.right, handingOn(node.right, place));
  // What an exported call gives is known only once it has been expanded.
  if (callsDeclaring(collector, source, copy)) visitSource();
  const meaning = evaluator.evaluate(target, copy);
  if (meaning?.type === "value") {
    const isDeclaration = isVoid(source) || evaluator.evaluate(source, copy) === meaning;
    if (!isDeclaration) return override(collector, meaning, node, place);
    // Here the target is the export itself, and no read of the value.
    const text = textOf(copy.module, target).replace(/\s/g, "");
    copy.rewrites.set(target, { kind: "text", text });
  }
  visitSource();
}

// role = "admin", count += 1, [width, height] = size, helpers.signIn = () => …
export function visitAssignment(collector: Collector, node: Assignment, from: Place): void {
  const { copy } = from;
  const place = ["||=", "&&=", "??="].includes(node.operator) ? conditional(from) : from;
  const isUpdate = node.type === "UpdateExpression";
  const target = unwrap(isUpdate ? node.argument : node.left);
  if (!isUpdate) {
    if (overrideByPattern(collector, node, place)) return;
    const exported = exportedBy(target, copy);
    if (exported) return visitExport(collector, node, exported, place);
  }
  const meaning = collector.evaluator.evaluate(target, copy);
  if (meaning?.type === "value") return override(collector, meaning, node, place);
  if (isMember(target)) checkReplacement(collector, target, copy);
  else checkPlainParameter(collector, target, place);

  // A target that stands for a macro or a function is being given one, and does not escape.
  const isVariable = referenceAt(copy.module, target)?.binding !== undefined;
  const isBeingGiven = isVariable
    ? meaning !== undefined
    : isMember(target) && meaning?.type === "closure";
  if (isBeingGiven && !isUpdate) return collector.visit(node.right, place);
  for (const child of childrenOf(node)) collector.visit(child, place);
}
