// Walks the code that runs when a module loads. Hooks, bodies and helper functions run later, and are only noted.
import { problems } from "../diagnostics/catalogue.js";
import {
  boundBy,
  childrenOf,
  isCall,
  isFunction,
  isLoop,
  isMember,
  isTypeOnly,
  memberOn,
  siblingsOf,
  unwrap,
  within,
  wrapped,
  type FunctionNode,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { referenceAt, textOf } from "../parse/module.js";
import { nameMacro, visitCall } from "./calls.js";
import type { Collector, Place } from "./collector.js";
import { markInlined } from "./expand.js";
import { callsDeclaring } from "./parameters.js";
import { assignedTo, exportsOf } from "../resolve/exports.js";
import { declareFresh, findFresh } from "./fresh.js";
import { checkGlobalObject } from "./globals.js";
import { namesMacros } from "./imports.js";
import { checkLoad } from "./loads.js";
import {
  checkLiteral,
  checkPattern,
  checkReplacement,
  declaresSpecs,
  escapeOfModule,
  holdsValues,
  refuseObject,
} from "./objects.js";
import { newAnchor } from "./pieces.js";
import {
  isBeingNamed,
  isEvaluatedBy,
  isHandedOn,
  isInspected,
  isLoopHead,
  mayExit,
  runsAtOnce,
  statementOf,
} from "../parse/syntax.js";
import type { Copy, Meaning, Use, Value } from "../spec/tree.js";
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
} from "./values.js";
import { checkHiddenOverride, override, overrideByPattern } from "./overrides.js";
import { checkPlainParameter } from "./parameter-checks.js";
import { macroOf } from "../spec/copy.js";

export function visitBody(collector: Collector, place: Place): void {
  const { root } = place.copy;
  const body = root.type === "Program" ? root : (root as FunctionNode).body;
  if (body.type === "Program" || body.type === "BlockStatement")
    visitStatements(collector, body.body, place);
  else visitResult(collector, body, place);
}

function visitStatements(collector: Collector, statements: Node[], from: Place): void {
  const fresh = from.copy.isFresh ? findFresh(collector, statements, from.copy) : undefined;
  const isHoisted = (statement: Node): boolean =>
    statement.type === "FunctionDeclaration" && fresh?.has(statement) === true;
  let place = from;
  for (const statement of fresh
    ? [...statements.filter(isHoisted), ...statements.filter((each) => !isHoisted(each))]
    : statements) {
    if (fresh?.has(statement)) declareFresh(collector, statement, fresh.get(statement)!, place);
    else visit(collector, statement, place);
    if (!place.isConditional && mayExit(statement)) place = { ...place, isConditional: true };
  }
}

/** What an expanded function returns is handed to its caller unread. */
function visitResult(collector: Collector, node: Node, place: Place): void {
  const isExpansion =
    place.copy.parent && place.group.body?.copy !== place.copy && !runsAsCallback(place);
  visit(collector, node, isExpansion ? { ...place, handsOn: node, handsOnValues: true } : place);
}

function runsAsCallback({ copy }: Place): boolean {
  const written = copy.callee ? unwrap(copy.callee.node) : copy.root;
  return copy.host?.copy.rewrites.get(written)?.kind === "callback";
}

export function visit(collector: Collector, node: Node, place: Place): void {
  if (node.type === "ExpressionStatement") return visit(collector, node.expression, place);
  const { copy } = place;
  const maybe = (): Place => (place.isConditional ? place : { ...place, isConditional: true });
  const visitBranch = (branch: Node | null | undefined, where: Place): void => {
    if (branch) visitStatements(collector, [branch], where);
  };
  const rewrite = node.parent?.type === "AssignmentPattern" && copy.rewrites.get(unwrap(node));
  // What passing an argument has taken out of its parameter is gone.
  if (rewrite && rewrite.kind === "text") return;
  if (isFunction(node)) return visitFunction(collector, node, place);
  if (isCall(node)) return visitCall(collector, node, place);
  if (isTypeOnly(node)) return;
  if (isLoop(node)) {
    const { body } = node as NodeOf<"WhileStatement">;
    const inside = { ...place, loop: place.loop ?? { node, copy, anchors: [] } };
    for (const child of childrenOf(node)) if (child !== body) visit(collector, child, inside);
    return visitBranch(body, inside);
  }
  switch (node.type) {
    case "BlockStatement":
      return visitStatements(collector, node.body, place);
    case "IfStatement":
      visit(collector, node.test, place);
      visitBranch(node.consequent, maybe());
      return visitBranch(node.alternate, maybe());
    case "SwitchCase":
      if (node.test) visit(collector, node.test, maybe());
      return visitStatements(collector, node.consequent, maybe());
    case "ConditionalExpression":
    case "LogicalExpression":
    case "AssignmentPattern":
      for (const child of childrenOf(node)) visit(collector, child, maybe());
      return;
    case "TryStatement":
      for (const child of childrenOf(node))
        visit(collector, child, { ...maybe(), mayBeCutShort: true });
      return;
    case "ReturnStatement":
      if (!copy.parent) copy.rewrites.set(node, { kind: "exit" });
      if (node.argument) visitResult(collector, node.argument, place);
      return;
    case "AwaitExpression":
      if (!place.mayAwait) collector.report(problems.asyncDeclaration(), { node, copy });
      break;
    case "VariableDeclarator":
      return visitDeclarator(collector, node, place);
    case "AssignmentExpression":
    case "UpdateExpression":
      return visitAssignment(
        collector,
        node,
        /^(\|\||&&|\?\?)=$/.test(node.operator) ? maybe() : place,
      );
    case "ObjectPattern": {
      const list = copy.rewrites.get(node);
      for (const part of list?.kind === "list" ? list.kept : node.properties)
        visit(collector, part, place);
      return;
    }
    case "ObjectExpression":
      // The members of an argument that was taken apart have been visited.
      if (copy.rewrites.has(node)) return;
      visitChildren(collector, node, place);
      return checkLiteral(collector, node, place);
    case "UnaryExpression": {
      const target = unwrap(node.argument);
      if (node.operator === "delete" && isMember(target)) checkReplacement(collector, target, copy);
      break;
    }
    case "TaggedTemplateExpression": {
      const meaning = collector.evaluator.evaluate(node, copy);
      if (meaning?.type === "macro") return nameMacro(collector, node, meaning, place);
      break;
    }
    case "TSImportEqualsDeclaration":
      for (const { node: name } of within(copy.module.references, node))
        visitName(collector, name, place);
      return;
    case "ImportDeclaration":
    case "ExportAllDeclaration":
      if (!("importKind" in node && node.importKind === "type"))
        collector.evaluator.linker.imported(node.source, copy);
      return;
    case "ExportNamedDeclaration":
    case "ExportDefaultDeclaration":
    case "TSExportAssignment":
      for (const child of childrenOf(node))
        visitExported(collector, child.type === "ExportSpecifier" ? child.local : child, place);
      return;
    case "ClassBody":
    case "TSModuleBlock":
      return noteHelper(collector, node, true, place);
    case "Identifier":
    case "JSXIdentifier":
    case "ThisExpression":
    case "Import":
      return visitName(collector, node, place);
    default:
      if (isMember(node) && isCall(unwrap(node.object))) {
        const meaning = collector.evaluator.evaluate(node, copy);
        if (meaning?.type === "macro" && !meaning.hasFixtures)
          return nameMacro(collector, node, meaning, place);
      }
  }
  visitChildren(collector, node, node.type === "OptionalMemberExpression" ? maybe() : place);
}

function visitChildren(collector: Collector, node: Node, place: Place): void {
  for (const child of childrenOf(node)) if (child.parent === node) visit(collector, child, place);
}

function visitExported(collector: Collector, node: Node, place: Place): void {
  if (node.parent) visit(collector, node, { ...place, handsOn: node, handsOnValues: true });
}

function noteHelper(collector: Collector, node: Node, escapes: boolean, { copy }: Place): void {
  collector.helpers.push({ node, copy, escapes });
}

/** An accessor, or a method that uses `super`, has to stay as it is. It can still set values for an example. */
function canBeCopied(fn: FunctionNode, { module }: Copy): boolean {
  const isAccessor = fn.type === "ObjectMethod" && fn.kind !== "method";
  return !isAccessor && !module.scopes.get(fn)!.bindings.has("super");
}

function visitFunction(collector: Collector, node: FunctionNode, place: Place): void {
  const { evaluator } = collector;
  const { copy } = place;
  const closure = evaluator.closure(node, copy);
  const declares = collector.effects.declares(closure);
  const { parent } = wrapped(node);
  if (declares === "specs" || (declares === "overrides" && canBeCopied(node, copy)))
    markInlined(collector, closure);
  if (declares === "specs") {
    const isNamed =
      node.type === "FunctionDeclaration" ||
      (node.type === "ObjectMethod"
        ? node.kind === "method" && (isBeingNamed(parent) || isHandedOn(parent, place.handsOn))
        : isBeingNamed(node) || isHandedOn(node, place.handsOn));
    if (!isNamed) collector.report(problems.functionEscapes(), { node, copy });
    return;
  }
  const isRunHere = (): boolean => collector.effects.timingOf(closure) === "now";
  if (declares === "overrides" && !isHandedOn(node, place.handsOn) && isRunHere())
    collector.report(problems.hiddenOverride(), closure);
  const name =
    node.type === "FunctionDeclaration"
      ? node.id
      : parent.type === "VariableDeclarator"
        ? parent.id
        : undefined;
  const binding = name ? copy.module.declarations.get(name) : undefined;
  noteHelper(collector, node, !binding || binding.isReassigned, place);
  if (!runsAtOnce(node)) return;
  for (const reference of within(copy.module.references, node)) {
    const use = evaluator.useAt(reference, copy);
    if (!isEvaluatedBy(reference, node, true)) continue;
    if (use?.meaning.type === "value") refuseRead(collector, use.node, use.meaning, place);
    else if (!use) checkGlobalObject(collector, reference.node, copy);
    checkLoad(collector, reference, copy);
  }
}

/** The statement that a value is read in, as it would have to be written. */
function formThatWorks(read: Node, { module }: Copy): string | undefined {
  let node = read;
  while (
    !isFunction(node) &&
    node.type !== "VariableDeclarator" &&
    !siblingsOf(node)?.includes(node)
  )
    node = node.parent;
  const brief = (part: Node): string =>
    part.end - part.start <= 60 && !textOf(module, part).includes("\n")
      ? textOf(module, part)
      : "…";
  if (node.type === "VariableDeclarator" && node.init) {
    const init =
      unwrap(node.init).type === "ObjectExpression" ? `(${brief(node.init)})` : brief(node.init);
    return `${(node.parent as NodeOf<"VariableDeclaration">).kind} ${brief(node.id)} = lazy(() => ${init});`;
  }
  const changes =
    node.type === "ExpressionStatement" &&
    node.start === read.start &&
    memberOn(read) !== undefined;
  return changes
    ? `beforeEach(() => { ${brief((node as NodeOf<"ExpressionStatement">).expression)}; });`
    : undefined;
}

function refuseRead(collector: Collector, node: Node, value: Value, { copy }: Place): void {
  const related = {
    node: value.node,
    copy: value.copy,
    message:
      value.definition?.label === "argument"
        ? "It comes from an argument that reads a value, and so is evaluated in each example."
        : "It is declared here.",
  };
  const problem = problems.valueOutsideExample(
    value.name,
    "code that runs when the file loads",
    formThatWorks(node, copy),
  );
  collector.report(problem, { node, copy }, related);
}

function visitDeclarator(
  collector: Collector,
  declarator: NodeOf<"VariableDeclarator">,
  place: Place,
): void {
  const { evaluator } = collector;
  const { copy } = place;
  const { id, init } = declarator;
  const bindings = boundBy(id).map((identifier) => copy.module.declarations.get(identifier)!);
  const erase = (): void => {
    for (const binding of bindings) copy.erased.add(binding);
    copy.rewrites.set(statementOf(declarator), { kind: "declarators" });
  };
  const made = init && !isLoopHead(declarator.parent) ? madeBy(collector, init, copy) : undefined;
  const redeclared = boundBy(id).find(
    (identifier, index) =>
      bindings[index]!.identifier !== identifier &&
      (made || evaluator.meaningOf(bindings[index]!, copy)?.type === "value"),
  );
  if (redeclared)
    return collector.report(problems.valueRedeclared(redeclared.name), { node: redeclared, copy });
  if (made && (declarator.parent as NodeOf<"VariableDeclaration">).kind.endsWith("using"))
    return collector.report(problems.valueUsing(macroOf(made)), { node: declarator, copy });
  const isAwaited = made?.kind === "eager" || made?.isFixture;
  if (made && id.type !== "Identifier" && !isAwaited && unpacksPromise(id, made.node))
    return collector.report(problems.promiseUnpacked(), { node: id, copy });
  if (made?.kind === "once" && id.type !== "Identifier")
    return declareOnceByPattern(collector, made, declarator, place);
  if (made && id.type === "Identifier") {
    made.name = id.name;
    warnIfShadowing(collector, id, copy);
    if (made.kind !== "once") erase();
    return declareValue(collector, made, declarator, place);
  }
  if (made) {
    const anchor = newAnchor("unpacked", declarator, place);
    const parts = callInit(collector, made, anchor, place);
    const whole = newValue(`${bindings[0]?.name ?? "unpacked"}Source`, "lazy", anchor);
    if (parts) define(collector, { value: whole, label: macroOf(made), anchor, ...parts });
    if (parts) defineByPattern(collector, id, copy, whole, anchor);
    copy.rewrites.set(declarator, { kind: "anchor", anchor });
    return erase();
  }

  if (id.type !== "Identifier") visit(collector, id, place);
  if (!init) return;
  if (namesMacros(evaluator.evaluate(init, copy), init, copy))
    collector.aliases.push({ node: declarator, copy });
  visit(collector, init, place);
  if (isLoopHead(declarator.parent)) return;
  // What an expanded call returns is known only now.
  for (const binding of bindings) copy.meanings.delete(binding);
  const given = evaluator.evaluate(init, copy);
  if (given && copy.flows.has(callIn(init))) collector.revise();
  if (given?.type === "structure") checkPattern(collector, id, given, copy);
  const isStatic = (meaning: Meaning | undefined): boolean =>
    meaning !== undefined && (meaning.type !== "structure" || holdsValues(collector, meaning));
  if (copy.isFresh && !bindings.every((binding) => isStatic(evaluator.meaningOf(binding, copy))))
    collector.report(problems.freshMixed(), { node: declarator, copy });

  const rewrite = copy.rewrites.get(unwrap(init));
  if (rewrite?.kind === "function")
    copy.rewrites.set(statementOf(declarator), { kind: "declarators" });
  if (rewrite?.kind !== "expansion" || !rewrite.invocation.droppedReturn) return;
  copy.rewrites.delete(unwrap(init));
  copy.rewrites.set(declarator, rewrite);
  erase();
}

/** The call in `await signedIn()`. */
function callIn(init: Node): Node {
  const node = unwrap(init);
  return node.type === "AwaitExpression" ? unwrap(node.argument) : node;
}

function visitAssignment(
  collector: Collector,
  node: NodeOf<"AssignmentExpression" | "UpdateExpression">,
  place: Place,
): void {
  const { copy } = place;
  const target = unwrap(node.type === "AssignmentExpression" ? node.left : node.argument);
  if (node.type === "AssignmentExpression" && overrideByPattern(collector, node, place)) return;
  const source = assignedTo(target);
  const { named, whole } = exportsOf(copy.module);
  const isListed =
    source &&
    (whole.includes(source) ||
      [...named.values()]
        .flat()
        .some((exported) => "node" in exported && exported.node === source));
  const isCleared = source?.type === "UnaryExpression" && !copy.parent && named.size > 0;
  const isExport =
    node.type === "AssignmentExpression" && isMember(target) && (isListed || isCleared);
  // What an exported call gives is known only once it has been expanded.
  if (isExport && callsDeclaring(collector, source, copy))
    visitExported(collector, node.right, place);
  const meaning = collector.evaluator.evaluate(target, copy);
  if (
    meaning?.type === "value" &&
    isExport &&
    (isCleared || collector.evaluator.evaluate(source, copy) === meaning)
  )
    copy.rewrites.set(target, {
      kind: "text",
      text: textOf(copy.module, target).replace(/\s/g, ""),
    });
  else if (meaning?.type === "value") return override(collector, meaning, node, place);
  if (isExport) return visitExported(collector, node.right, place);
  if (isMember(target)) checkReplacement(collector, target, copy);
  else checkPlainParameter(collector, target, place);
  if (
    (node.type === "AssignmentExpression" &&
      meaning &&
      referenceAt(copy.module, target)?.binding !== undefined) ||
    (isMember(target) && meaning?.type === "closure")
  )
    visit(collector, (node as NodeOf<"AssignmentExpression">).right ?? target, place);
  else visitChildren(collector, node, place);
}

function visitName(collector: Collector, node: Node, place: Place): void {
  const reference = referenceAt(place.copy.module, node);
  const use = reference && collector.evaluator.useAt(reference, place.copy);
  if (reference) {
    const follows = collector.freshHooks.length;
    if (place.copy.isFresh || follows > 0)
      collector.readAtLoad.push({ reference, copy: place.copy, follows });
    checkLoad(collector, reference, place.copy);
    checkHiddenOverride(collector, reference, place);
  }
  if (use) visitUse(collector, use, place);
  else checkGlobalObject(collector, node, place.copy);
}

function visitUse(collector: Collector, { node, meaning }: Use, place: Place): void {
  const { evaluator } = collector;
  const { copy } = place;
  const at = { node, copy };
  const isPassedOn = isBeingNamed(node) || isHandedOn(node, place.handsOn);
  switch (meaning.type) {
    case "macro":
      return nameMacro(collector, node, meaning, place);
    case "value":
      if (!place.handsOnValues || !isHandedOn(node, place.handsOn))
        return refuseRead(collector, node, meaning, place);
      return void copy.rewrites.set(node, { kind: "passed", value: meaning });
    case "closure":
      if (!evaluator.isDeclaring(meaning))
        return noteHelper(collector, meaning.node, true, { ...place, copy: meaning.copy });
      return isPassedOn || isInspected(node) || isMemberAssignment(node)
        ? undefined
        : collector.report(problems.functionEscapes(), at);
    case "vocabulary":
      if (meaning.dialect.isOwn && wrapped(node).parent.type !== "VariableDeclarator")
        collector.report(problems.macroEscapes("specflat"), at);
      return;
    case "exports": {
      const outer =
        meaning.module !== copy.module &&
        holdsValues(collector, meaning) &&
        escapeOfModule(collector, { node, meaning }, copy);
      if (!outer || isHandedOn(outer, place.handsOn)) return;
      const { parent } = wrapped(outer);
      return parent.type === "VariableDeclarator" && evaluator.evaluate(outer, copy)
        ? checkPattern(collector, parent.id, meaning, copy)
        : collector.report(problems.valuesEscape(), at);
    }
    case "structure": {
      const isFollowed =
        isHandedOn(node, place.handsOn) || wrapped(node).parent.type === "VariableDeclarator";
      if (isInspected(node) || (isPassedOn && (isFollowed || !holdsValues(collector, meaning))))
        return;
      if (declaresSpecs(collector, meaning))
        refuseObject(
          collector,
          meaning,
          memberOn(node) ? problems.computedMember() : problems.functionEscapes(),
          at,
        );
      else if (holdsValues(collector, meaning))
        refuseObject(collector, meaning, problems.valuesEscape(), at);
    }
  }
}

function isMemberAssignment(object: Node): boolean {
  const member = memberOn(object);
  return member !== undefined && assignedTo(member) !== undefined;
}
