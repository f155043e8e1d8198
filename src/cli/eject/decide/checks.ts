// What would go wrong without a word in a plain file, whatever is decided for its tests.
import { entryOf } from "../../../compiler/lists.js";
import {
  callOf,
  contains,
  isFunction,
  isMember,
  isWritten,
  memberOn,
  unwrap,
  within,
  wrapped,
  type Node,
} from "../../../compiler/parse/ast.js";
import { callsAtOnce, passedTo } from "../../../compiler/parse/calls.js";
import { referenceAt } from "../../../compiler/parse/module.js";
import { isResultUnused } from "../../../compiler/parse/results.js";
import type { Binding, Reference } from "../../../compiler/parse/scope.js";
import { isTypeScript } from "../../../compiler/paths.js";
import type { Plan } from "../../../compiler/plan/plan.js";
import type { Copy, Group, Origin, Piece, Spec, Unit, Value } from "../../../compiler/spec/tree.js";
import { importOf } from "../modules.js";
import { RESERVED } from "../print/text.js";
import { hasDisposal, reachable, statementsIn } from "../questions.js";
import { refuse } from "../refusal.js";
import type { Runner } from "../runners.js";
import { isPerExample } from "./slots.js";

/** Whether a name is assigned to, or has a member assigned or a method called for its effect. */
function isChange({ node, isWrite }: Reference): boolean {
  // The counter of `for (let i = 0; …; i++)` is a new variable in each turn.
  if (isWrite) return node.parent.parent.type !== "ForStatement";
  let outer = node;
  while (memberOn(outer)) outer = memberOn(outer)!;
  const call = isMember(outer) ? callOf(outer) : undefined;
  if (call) return isResultUnused(call) && !callsAtOnce(call);
  return outer !== node && isWritten(outer);
}

interface Use {
  reference: Reference;
  copy: Copy;
}

/** The names that some bodies evaluate as the file loads, in the order of the text. */
function readAtLoad(bodies: Copy[], { spec }: Plan): Use[] {
  return bodies.flatMap((copy) => {
    const moved = spec.pieces
      .filter((piece) => piece.copy.parent === copy && piece.form !== "held")
      .map((piece) => piece.copy.root);
    const isOwn = ({ scope, node }: Reference): boolean =>
      scope.body.scope.node === copy.root && !moved.some((root) => contains(root, node));
    return within(copy.module.references, copy.root)
      .filter(isOwn)
      .map((reference) => ({ reference, copy }));
  });
}

/** The uses, as the spec loads, of each of its plain variables that changes then. */
function changingVariables(plan: Plan): [Binding, Use[]][] {
  const { spec } = plan;
  const bodies = spec.bodies.filter(({ unit }) => unit === spec.entry);
  const byBinding = new Map<Binding, Use[]>();
  for (const use of readAtLoad(bodies, plan)) {
    const { binding } = use.reference;
    if (!binding || importOf(use.copy.module, binding.name)) continue;
    const meaning = spec.meaningOf(binding, use.copy);
    if (!meaning || meaning.type === "structure")
      entryOf(byBinding, binding, (): Use[] => []).push(use);
  }
  return [...byBinding].filter(([, uses]) => uses.some(({ reference }) => isChange(reference)));
}

/** The first use of a variable in a group's body, if it matters whether that body runs before the code that follows the group. */
function useThatMayRace(group: Group, binding: Binding, uses: Use[]): Use | undefined {
  const { loop, node: call } = group.declaration!;
  const body = group.body!.closure.node;
  if (contains(body, binding.scope.node)) return undefined;
  const outlivesTurn = loop !== undefined && !contains(loop.node, binding.scope.node);
  const followsGroup = ({ node, scope, start }: Reference): boolean => {
    const isInBodyAround = contains(scope.body.scope.node, call) && !contains(call, node);
    const isInNextTurn = outlivesTurn && contains(loop.node, node);
    return isInBodyAround && (start > call.start || isInNextTurn);
  };
  const inside = uses.filter(({ reference }) => contains(body, reference.node));
  const later = uses.filter(({ reference }) => followsGroup(reference));
  const changes = [...inside, ...later].some(({ reference }) => isChange(reference));
  return later.length > 0 && changes ? inside[0] : undefined;
}

function isInTry(node: Node): boolean {
  if (!node.parent || isFunction(node)) return false;
  return node.parent.type === "TryStatement" || isInTry(node.parent);
}

/** Vitest runs a group's body once the code around it has ended. */
function checkDeferredBodies(plan: Plan, runner: Runner): void {
  const groups = [...plan.groups.keys()].filter(
    ({ declaration }) => declaration?.macro.dialect.isOwn,
  );
  for (const { declaration } of groups)
    if (isInTry(declaration!.node))
      refuse(declaration!, `${runner.title} runs this group's body later, outside the \`try\`.`);
  for (const [binding, uses] of changingVariables(plan)) {
    const { module } = uses[0]!.copy;
    for (const group of groups.filter(({ declaration }) => declaration!.copy.module === module)) {
      const use = useThatMayRace(group, binding, uses);
      if (use)
        refuse(
          { node: use.reference.node, copy: use.copy },
          `${runner.title} runs this group's body later, and \`${binding.name}\` changes in between.`,
        );
    }
  }
}

/** The expression statements of a body that declare nothing, such as `server.use(() => user)`. */
function plainExpressionsIn(copy: Copy, spec: Spec): Node[] {
  return statementsIn(copy.root)
    .filter((statement) => !copy.rewrites.has(statement))
    .flatMap((statement) => (statement.type === "ExpressionStatement" ? statement.expression : []))
    .filter(
      (node) => !copy.rewrites.has(node) && !spec.bodies.some(({ root }) => contains(node, root)),
    );
}

/** A function that is handed to other code as the file loads may read a fixture that no example has led to. */
function checkUnseenFixtures({ spec }: Plan): void {
  if (!spec.hasFixtures) return;
  for (const copy of spec.bodies)
    for (const node of plainExpressionsIn(copy, spec)) {
      const values = [...spec.valuesIn({ node, copy })];
      const fixture = values.find((value) => value.definition?.isFixture && value.escapes);
      if (fixture)
        refuse(
          { node, copy },
          `Code that cannot be followed may read the fixture \`${fixture.name}\`.`,
        );
    }
}

/** What an expression is stored in: `listener` for `listener = respond`, and `routes` for `routes.all.push(respond)`. */
function storeOf(node: Node): Node | undefined {
  const { parent } = wrapped(node);
  const callee = passedTo(node)?.callee;
  let target: Node | undefined;
  if (parent.type === "AssignmentExpression" && parent.right === wrapped(node))
    target = parent.left;
  else if (callee && isMember(callee)) target = callee;
  while (target && isMember(target)) target = unwrap(target.object);
  return target;
}

/** Whether a value is stored in a variable that outlasts the example. */
function isStoredOutside(node: Node, { copy, uses }: Piece): boolean {
  const { module, root } = copy;
  const store = storeOf(node);
  const binding = store && referenceAt(module, store)?.binding;
  if (!binding?.identifier || contains(root, binding.identifier)) return false;
  const isOwnValue = [...uses.values].some(
    ({ name, kind }) => name === binding.name && kind !== "once",
  );
  return !isOwnValue && !importOf(module, binding.name);
}

/** The values that a piece gives: that of its definition, or the variables of a statement in a fresh group. */
function valuesMadeBy(piece: Piece): Value[] {
  if (piece.definition) return [piece.definition.value];
  return piece.anchor?.group.hooks.find((hook) => hook.piece === piece)?.declares ?? [];
}

/** A function that one test makes and another calls has to read the values of that other test. */
function checkKeptFunctions({ spec }: Plan): void {
  const readsLater = ({ uses }: Piece): boolean =>
    [...uses.values].some((value) => value.isReadLater && !value.escapes);
  const holders = new Set(spec.pieces.filter(readsLater).flatMap(valuesMadeBy));
  if (holders.size === 0) return;
  for (const piece of spec.pieces) {
    const { copy } = piece;
    for (const reference of within(copy.module.references, copy.root)) {
      const use = spec.useAt(reference, copy);
      if (use?.meaning.type !== "value" || !holders.has(use.meaning)) continue;
      if (isStoredOutside(use.node, piece))
        refuse(
          { node: use.node, copy },
          "This holds a function that reads a value, and a later example may call it.",
        );
    }
  }
}

/** The `once` values that one reads as it is made. */
function readAtOnceBy({ mentions = [] }: Value): Value[] {
  return mentions.filter(({ isDirect }) => isDirect).map(({ value }) => value.partOf ?? value);
}

function checkOnces({ spec }: Plan): void {
  for (const once of spec.values.filter(({ kind }) => kind === "once")) {
    // The variable of a fixture would be read while it is still undefined.
    if (once.isFixture && reachable(readAtOnceBy(once), readAtOnceBy).has(once))
      refuse(once, `\`${once.name}\` may depend on itself.`);
    const read = [...spec.valuesIn(once)].filter((value) => value !== once);
    const own = spec.pieces.filter(
      ({ copy }) => copy.parent === once.copy && contains(once.node, copy.root),
    );
    const perExample = read.find(isPerExample);
    if (perExample && !once.isFixture && own.some(({ uses }) => uses.helpers.length > 0))
      refuse(once, `This may keep one example's \`${perExample.name}\` for the others.`);
    const waits = own.some(({ fn }) => fn?.scope.body.awaits);
    const readsDisposable = read.some((other) => hasDisposal(other) && !other.isFixture);
    if (waits && hasDisposal(once) && readsDisposable)
      refuse(once, "The order of disposal depends on what this value reads once it is made.");
  }
}

export function checkSpec(plan: Plan, runner: Runner, merged: Unit[]): void {
  const { spec } = plan;
  const { entry, dialect } = spec;
  for (const { module, copy } of [entry, ...merged]) {
    const start = module.text.search(RESERVED);
    const at = (position: number): Origin => ({
      node: { start: position, end: position + 1 } as Node,
      copy,
    });
    if (start >= 0) refuse(at(start), "This character is one that `eject` uses as a mark.");
    if (module.dynamicScopes.length > 0)
      refuse({ node: module.dynamicScopes[0]!, copy }, "This may use any variable by name.");
    if (module.inputMap && !isTypeScript(module.file) && module !== entry.module)
      refuse(at(0), "This module is not in the spec's language.");
  }
  if (dialect && dialect.name !== runner.name)
    refuse(
      entry.root.children[0]!.declaration!,
      `The spec is written for ${dialect.name}, and the runner is ${runner.title}.`,
    );
  if (runner.defersGroups) checkDeferredBodies(plan, runner);
  checkUnseenFixtures(plan);
  checkKeptFunctions(plan);
  checkOnces(plan);
}
