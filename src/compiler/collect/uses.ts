// Finds out what each piece and each helper function uses, once every value is known.
import { problems } from "../diagnostics/catalogue.js";
import {
  callOf,
  contains,
  isCall,
  isMember,
  isWritten,
  memberOn,
  unwrap,
  within,
  wrapped,
  type Call,
  type Node,
} from "../parse/ast.js";
import { assertionCallee } from "../parse/assertions.js";
import { referenceAt, scopeAround, type Module } from "../parse/module.js";
import { OF_THE_FUNCTION, type Binding, type Reference } from "../parse/scope.js";
import type { Collector } from "./collector.js";
import { namesOwnPart, ownerOf } from "../spec/copy.js";
import { checkReadByPattern, escapeOfModule, holdsValues } from "./objects.js";
import {
  callAround,
  calledName,
  functionAround,
  isEvaluatedBy,
  isTypeOf,
  isUnderCondition,
  passedTo,
  runsAtOnce,
} from "../parse/syntax.js";
import type { Closure, Copy, Macro, Origin, Piece, Spec, Use, Value } from "../spec/tree.js";

const NOUNS: Record<Macro["word"]["role"], string> = {
  group: "A group",
  example: "An example",
  hook: "A hook",
  value: "A value",
  shared: "A shared group",
  include: "A shared group",
  helper: "",
};

const HOLDS_CALLBACK =
  /^(Object(Property|Expression)|Class(Property|Body|Expression)|(Array|New|Conditional)Expression)$/;

export function findUses(
  collector: Collector,
): Pick<Spec, "hasReaders" | "borrowsThis" | "readBy" | "callsIn"> {
  const { evaluator } = collector;
  const reads = new Map<Closure, Set<Value>>();
  let borrowsThis = false;

  /** The values that some code mentions, and those that the helper functions it mentions do. */
  function valuesReached(from: Origin): Set<Value> {
    const values = new Set<Value>();
    const origins = new Set([from]);
    for (const { node, copy } of origins) {
      for (const reference of within(copy.module.references, node)) {
        const meaning = evaluator.useAt(reference, copy)?.meaning;
        if (meaning?.type === "value" && meaning.kind !== "once") values.add(meaning);
        if (meaning?.type === "closure" && meaning.declares !== "specs") origins.add(meaning);
      }
    }
    return values;
  }

  function readBy(helper: Closure): Set<Value> {
    if (!reads.has(helper)) reads.set(helper, valuesReached(helper));
    return reads.get(helper)!;
  }

  /** A function that declares only under a condition, and only with the runner's own words, can be left to the runner in an example. */
  function mayBeCalledLate(closure: Closure): boolean {
    const { node, copy } = closure;
    const words = within(copy.module.references, node).flatMap((reference) => {
      const meaning = evaluator.useAt(reference, copy)?.meaning;
      const isNative =
        meaning?.type === "macro" &&
        meaning.dialect === collector.options.target.runner?.dialect &&
        !meaning.isOpen;
      const needsCompiler =
        meaning?.type === "value" || meaning?.type === "macro" || evaluator.isDeclaring(meaning);
      return needsCompiler
        ? [{ reference, isFine: isNative && isUnderCondition(reference.node, node) }]
        : [];
    });
    if (closure.title || !words.every(({ isFine }) => isFine)) return false;
    for (const { reference } of words) if (reference.binding) copy.unit.kept.add(reference.binding);
    return (closure.isCalledLate = true);
  }

  function checkUse({ node, meaning }: Use, reference: Reference, copy: Copy, noun: string): void {
    if (meaning.type === "value" && !isWritten(node)) return;
    const at = { node: callOf(node) ?? node, copy };
    const { parent } = wrapped(node);
    if (isTypeOf(parent)) return;
    if (
      meaning.type === "macro" &&
      meaning.word.role !== "helper" &&
      (reference.binding || callOf(node))
    )
      collector.report(problems.insideExample(NOUNS[meaning.word.role], noun), at);
    else if (
      meaning.type === "closure" &&
      !contains(copy.root, meaning.node) &&
      evaluator.declares(meaning) === "specs"
    ) {
      if (callOf(node) && mayBeCalledLate(meaning)) return;
      collector.report(problems.insideExample("What this function holds", noun), at, {
        node: meaning.node,
        copy: meaning.copy,
        message: "It declares specs here.",
      });
    } else if (meaning.type === "structure" || meaning.type === "exports") {
      const isModule = meaning.type === "exports";
      const outer =
        holdsValues(collector, meaning) &&
        (isModule ? escapeOfModule(collector, { node, meaning }, copy) : node);
      if (outer) checkReadByPattern(collector, { node: outer, meaning }, copy);
    } else if (meaning.type === "value") {
      if (meaning.kind === "once") collector.report(problems.onceAssigned(meaning.name), at);
      if (meaning.kind === "fresh" && reference.binding?.kind === "const")
        collector.report(problems.constantAssigned(meaning.name), at);
    }
  }

  function analysePiece(piece: Piece): void {
    const { copy, uses, runsIn, noun } = piece;
    const { root, module } = copy;
    borrowsThis ||= module.dynamicScopes.length > 0;
    for (const reference of within(module.references, root)) {
      if (reference.binding?.kind === "implicit" && OF_THE_FUNCTION.includes(reference.name))
        borrowsThis ||= !contains(root, reference.binding.scope.node);
      if (namesOwnPart(reference, piece)) continue;
      const use = evaluator.useAt(reference, copy);
      const isLocal =
        reference.binding?.identifier !== undefined &&
        contains(root, reference.binding.scope.node) &&
        reference.binding.scope !== module.top;
      if (use) checkUse(use, reference, copy, noun);
      const meaning = use?.meaning;
      if (meaning?.type === "closure" && !isLocal && evaluator.declares(meaning) !== "specs") {
        if (!uses.helpers.includes(meaning)) uses.helpers.push(meaning);
        if (runsIn !== "example" || (!callOf(use!.node) && root !== use!.node))
          collector.helpers.push({ node: meaning.node, copy: meaning.copy, escapes: true });
      }
      if (meaning?.type !== "value" || meaning.kind === "once") {
        if (!isLocal) uses.names.add(reference.name);
        if (meaning?.type === "value") uses.values.add(meaning);
        continue;
      }
      const isDirect = isEvaluatedBy(reference, root, true);
      if (runsIn !== "example" && (isDirect || meaning.kind === "fresh"))
        collector.report(problems.valueOutsideExample(meaning.name, noun), {
          node: use!.node,
          copy,
        });
      else if (runsIn !== "example") meaning.isAmbient = meaning.escapes = true;
      else uses.values.add(meaning);
      if (runsIn === "example" && meaning.kind !== "fresh")
        uses.reads.push({
          node: use!.node,
          start: use!.node.start,
          value: meaning,
          isWrite: isWritten(use!.node),
          isDirect,
        });
      if (isLocal && reference.binding!.identifier!.parent.type === "ObjectProperty")
        meaning.isUnpacked = true;
      if (!isDirect && !staysWithExample(reference, root, module)) meaning.isReadLater = true;
      if (!isDirect && isKeptOutside(reference, root, copy)) meaning.escapes = true;
      // Under another spelling, a name that the piece declares could hide the value.
      if (isLocal || use!.node !== reference.node || reference.name !== meaning.name) {
        for (
          let scope = reference.scope;
          scope.parent && contains(root, scope.node);
          scope = scope.parent
        )
          for (const name of scope.bindings.keys()) uses.names.add(name);
      }
    }
  }

  function analyseHelper({ node, copy, escapes }: Collector["helpers"][number]): void {
    for (const reference of within(copy.module.references, node)) {
      const use = evaluator.useAt(reference, copy);
      const declares =
        use?.meaning.type === "closure"
          ? evaluator.declares(use.meaning) === "specs"
          : use?.meaning.type === "macro" && use.meaning.word.role !== "helper";
      const isLeftToRunner =
        declares &&
        use!.meaning.type === "closure" &&
        callOf(use!.node) &&
        mayBeCalledLate(use!.meaning);
      if (declares && !isLeftToRunner && !isTypeOf(use!.node.parent))
        collector.report(problems.declaresInClass(), { node: use!.node, copy });
      else if (use) checkUse(use, reference, copy, "a helper function");
      if (use?.meaning.type !== "value" || use.meaning.kind === "once") continue;
      if (use.meaning.kind === "fresh")
        collector.report(
          problems.valueOutsideExample(use.meaning.name, "a function that outlasts the example"),
          { node: use.node, copy },
        );
      use.meaning.isAmbient = true;
      // A callback that a helper makes may be kept.
      if (!isEvaluatedBy(reference, node, true)) use.meaning.escapes = true;
    }
    if (escapes) for (const value of valuesReached({ node, copy })) value.escapes = true;
  }

  const mayRead = new Map<Copy, Map<Binding, boolean>>();

  /** Whether calling what a variable holds could read a value. */
  function holdsReader(reference: Reference, from: Copy): boolean {
    const meaning = evaluator.useAt(reference, from)?.meaning;
    if (meaning?.type === "closure" && meaning.declares !== "specs" && readBy(meaning).size > 0)
      return true;
    const { binding } = reference;
    if (!binding?.identifier || meaning?.type === "value") return false;
    const copy = ownerOf(binding, from);
    const known = mayRead.get(copy) ?? mayRead.set(copy, new Map()).get(copy)!;
    if (known.has(binding)) return known.get(binding)!;
    known.set(binding, false);
    let declaration = binding.identifier.parent;
    while (/Pattern$|^ObjectProperty$/.test(declaration.type)) declaration = declaration.parent;
    const sources = [
      ...(binding.kind === "parameter" ? [] : [declaration]),
      ...binding.references.flatMap(({ node, isWrite }) => (isWrite ? wrapped(node).parent : [])),
    ];
    const result = sources.some((source) =>
      within(copy.module.references, source).some((inner) => {
        const used = evaluator.useAt(inner, copy)?.meaning;
        return used?.type === "value"
          ? used.isAmbient || used.escapes
          : (used?.type === "closure" && used.declares === "specs") || holdsReader(inner, copy);
      }),
    );
    known.set(binding, result);
    return result;
  }

  let latest: (Origin & { calls: Set<Node> }) | undefined;

  function callsIn({ node: root, copy }: Origin): Set<Node> {
    if (latest?.node === root && latest.copy === copy) return latest.calls;
    const calls = new Set<Node>();
    latest = { node: root, copy, calls };
    for (const reference of within(copy.module.references, root)) {
      const isLocal =
        reference.binding &&
        reference.binding.scope !== copy.module.top &&
        contains(root, reference.binding.scope.node);
      const call = isLocal ? undefined : callAround(reference.node);
      if (call && contains(root, call) && holdsReader(reference, copy)) calls.add(call);
    }
    return calls;
  }

  const inlined = collector.pieces.filter(({ form }) => form !== "held");
  inlined.forEach(analysePiece);
  const seen = new Map<Copy, Map<Node, boolean>>();
  for (const helper of collector.helpers) {
    const done = seen.get(helper.copy) ?? seen.set(helper.copy, new Map()).get(helper.copy)!;
    if (done.get(helper.node) === true || done.get(helper.node) === helper.escapes) continue;
    done.set(helper.node, helper.escapes);
    analyseHelper(helper);
  }
  for (const { copy } of new Map(
    collector.values.map((value) => [value.copy.module, value]),
  ).values()) {
    for (const node of copy.module.dynamicScopes) {
      const isInSight = collector.values.some(
        (value) =>
          value.copy.module === copy.module &&
          contains(scopeAround(copy.module, value.node).node, node),
      );
      if (isInSight) collector.report(problems.dynamicScope(), { node, copy });
    }
  }
  const hasReaders = collector.values.some(({ isAmbient, escapes }) => isAmbient || escapes);
  if (hasReaders)
    for (const { copy, uses, runsIn } of inlined)
      if (runsIn === "example") uses.calls = callsIn({ node: copy.root, copy });
  return { hasReaders, borrowsThis, readBy, callsIn };
}

/** Whether a call is a link in a chain of promises that the piece itself waits for. */
function isAwaitedChain(call: Call, root: Node): boolean {
  if (!/^(then|catch|finally)$/.test(calledName(call))) return false;
  const next = memberOn(call) && callOf(memberOn(call)!);
  const { parent } = wrapped(call);
  if (next) return isAwaitedChain(next, root);
  return (
    (parent === root || /^(AwaitExpression|ReturnStatement)$/.test(parent.type)) &&
    functionAround(call) === root
  );
}

/** Whether every callback around a name is one that only its own example can set off. */
function staysWithExample({ scope: innermost }: Reference, root: Node, module: Module): boolean {
  for (
    let { scope } = innermost.body;
    scope.parent && scope.node !== root && contains(root, scope.node);
    scope = scope.parent.body.scope
  ) {
    const { parent } = wrapped(scope.node);
    const call = passedTo(scope.node);
    const isExecutor =
      parent.type === "NewExpression" &&
      parent.callee.type === "Identifier" &&
      parent.callee.name === "Promise";
    const isTrusted = call && (isAwaitedChain(call, root) || assertionCallee(call.callee, module));
    if (!isExecutor && !isTrusted && !runsAtOnce(scope.node)) return false;
  }
  return true;
}

/** Whether a callback is stored in, or handed to, a variable of the groups, where a later example could call it. */
function isKeptOutside(reference: Reference, root: Node, { module }: Copy): boolean {
  for (
    let { scope } = reference.scope.body;
    scope.parent && scope.node !== root && contains(root, scope.node);
    scope = scope.parent.body.scope
  ) {
    let holder = scope.node;
    while (HOLDS_CALLBACK.test(wrapped(holder).parent.type)) holder = wrapped(holder).parent;
    const { parent } = wrapped(holder);
    const call = passedTo(holder);
    let target =
      call && isMember(unwrap(call.callee))
        ? unwrap(call.callee)
        : parent.type === "AssignmentExpression"
          ? parent.left
          : undefined;
    while (target && isMember(target)) target = unwrap(target.object);
    const binding = target && !isCall(target) ? referenceAt(module, target)?.binding : undefined;
    const declarator = binding?.identifier?.parent;
    const isLoaded =
      declarator?.type === "VariableDeclarator" &&
      declarator.init &&
      module.text.startsWith("require(", declarator.init.start);
    if (
      binding &&
      binding.kind !== "import" &&
      !isLoaded &&
      (binding.scope === module.top || !contains(root, binding.scope.node))
    )
      return true;
  }
  return false;
}
