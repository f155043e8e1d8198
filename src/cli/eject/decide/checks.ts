// What would go wrong without a word in a plain file, whatever is decided for its tests.
import {
  callOf,
  contains,
  isCall,
  isFunction,
  unwrap,
  wrapped,
  isMember,
  isWritten,
  memberOn,
  within,
  type Node,
} from "../../../compiler/parse/ast.js";
import { referenceAt } from "../../../compiler/parse/module.js";
import type { Binding, Reference } from "../../../compiler/parse/scope.js";
import { callsAtOnce, isResultUnused, passedTo } from "../../../compiler/parse/syntax.js";
import { isTypeScript } from "../../../compiler/paths.js";
import type { Plan } from "../../../compiler/plan/plan.js";
import type { Copy, Group, Piece, Unit, Value } from "../../../compiler/spec/tree.js";
import { importOf } from "../modules.js";
import { RESERVED } from "../print/text.js";
import { refuse } from "../refusal.js";
import type { Runner } from "../runners.js";
import { isPerExample } from "./slots.js";

/** Whether a name is assigned to, or has a member assigned or a method called for its effect. */
function isChange({ node, isWrite }: Reference): boolean {
  if (isWrite) return node.parent.parent.type !== "ForStatement";
  let outer = node;
  while (memberOn(outer)) outer = memberOn(outer)!;
  const call = isMember(outer) ? callOf(outer) : undefined;
  if (call) return isResultUnused(call) && !callsAtOnce(call);
  return outer !== node && isWritten(outer);
}

/** The names that some bodies evaluate as the file loads, in the order of the text. */
function readAtLoad(bodies: Copy[], { spec }: Plan): { reference: Reference; copy: Copy }[] {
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

/** Vitest runs a group's body once the code around it has ended. */
function checkDeferredBodies(plan: Plan, runner: Runner): void {
  const { bodies, entry } = plan.spec;
  const groups = [...plan.groups.keys()].filter(
    ({ declaration }) => declaration?.macro.dialect.isOwn,
  );
  for (const { declaration } of groups)
    for (let { node } = declaration!; node.parent && !isFunction(node); node = node.parent)
      if (node.parent.type === "TryStatement")
        refuse(declaration!, `${runner.title} runs this group's body later, outside the \`try\`.`);
  const all = readAtLoad(
    bodies.filter(({ unit }) => unit === entry),
    plan,
  );
  const byBinding = new Map<Binding | undefined, typeof all>();
  for (const each of all) {
    const { binding } = each.reference;
    const meaning = binding && plan.spec.meaningOf(binding, each.copy);
    const isOurs = meaning !== undefined && meaning.type !== "structure";
    if (binding && !isOurs && !importOf(each.copy.module, binding.name))
      byBinding.set(binding, [...(byBinding.get(binding) ?? []), each]);
  }
  const isInBodyAround = ({ declaration }: Group, { node, scope }: Reference): boolean =>
    contains(scope.body.scope.node, declaration!.node) && !contains(declaration!.node, node);
  for (const [binding, uses] of byBinding) {
    if (!uses.some(({ reference }) => isChange(reference))) continue;
    for (const group of groups.filter(
      ({ declaration }) => declaration!.copy.module === uses[0]!.copy.module,
    )) {
      const body: Node = group.body!.closure.node;
      const inside = uses.filter(
        ({ reference }) => contains(body, reference.node) && !contains(body, binding!.scope.node),
      );
      const { loop, node } = group.declaration!;
      const outlivesTurn = loop !== undefined && !contains(loop.node, binding!.scope.node);
      const later = uses.filter(
        ({ reference }) =>
          isInBodyAround(group, reference) &&
          (reference.start > node.start || (outlivesTurn && contains(loop.node, reference.node))),
      );
      if (
        inside.length > 0 &&
        later.length > 0 &&
        [...inside, ...later].some(({ reference }) => isChange(reference))
      )
        refuse(
          { node: inside[0]!.reference.node, copy: inside[0]!.copy },
          `${runner.title} runs this group's body later, and \`${binding!.name}\` changes in between.`,
        );
    }
  }
}

/** A function that is handed to other code as the file loads may read a fixture that no example has led to. */
function checkUnseenFixtures({ spec }: Plan): void {
  if (!spec.hasFixtures) return;
  for (const copy of spec.bodies) {
    const body = isFunction(copy.root) ? copy.root.body : copy.root;
    const statements: Node[] =
      body.type === "Program" || body.type === "BlockStatement" ? body.body : [];
    for (const statement of statements) {
      const node = statement.type === "ExpressionStatement" ? statement.expression : undefined;
      if (
        !node ||
        copy.rewrites.has(node) ||
        copy.rewrites.has(statement) ||
        spec.bodies.some(({ root }) => contains(node, root))
      )
        continue;
      const fixture = [...spec.valuesIn({ node, copy })].find(
        (value) => value.definition?.isFixture && value.escapes,
      );
      if (fixture)
        refuse(
          { node, copy },
          `Code that cannot be followed may read the fixture \`${fixture.name}\`.`,
        );
    }
  }
}

/** Whether a value is stored in a variable that outlasts the example, as in `listener = respond` or `routes.push(handler)`. */
function isStoredOutside(node: Node, { copy, uses }: Piece): boolean {
  const { module, root } = copy;
  const { parent } = wrapped(node);
  const call = passedTo(node);
  const isAssigned = parent.type === "AssignmentExpression" && parent.right === wrapped(node);
  const method = call && isMember(call.callee) ? call.callee : undefined;
  let target: Node | undefined = isAssigned ? parent.left : method;
  while (target && isMember(target)) target = unwrap(target.object);
  const binding = target ? referenceAt(module, target)?.binding : undefined;
  if (!binding?.identifier || contains(root, binding.identifier)) return false;
  const isOwnValue = [...uses.values].some(
    ({ name, kind }) => name === binding.name && kind !== "once",
  );
  return !isOwnValue && !importOf(module, binding.name);
}

/** A function that one test makes and another calls has to read the values of that other. */
function checkKeptFunctions({ spec }: Plan): void {
  const readsLater = ({ uses }: Piece): boolean =>
    [...uses.values].some((value) => value.isReadLater && !value.escapes);
  const holders = new Set<Value>();
  for (const piece of spec.pieces.filter(readsLater)) {
    const declared = piece.anchor?.group.hooks.find((hook) => hook.piece === piece)?.declares ?? [];
    for (const value of piece.definition ? [piece.definition.value] : declared) holders.add(value);
  }
  for (const piece of holders.size > 0 ? spec.pieces : []) {
    const { copy } = piece;
    for (const reference of within(copy.module.references, copy.root)) {
      const use = spec.useAt(reference, copy);
      if (
        use?.meaning.type === "value" &&
        holders.has(use.meaning) &&
        isStoredOutside(use.node, piece)
      )
        refuse(
          { node: use.node, copy },
          "This holds a function that reads a value, and a later example may call it.",
        );
    }
  }
}

function checkOnces({ spec }: Plan): void {
  const disposes = ({ node }: Value): boolean => isCall(node) && node.arguments.length > 1;
  for (const once of spec.values.filter(({ kind }) => kind === "once")) {
    const read = [...spec.valuesIn(once)].filter((value) => value !== once);
    const own = spec.pieces.filter(
      ({ copy }) => copy.parent === once.copy && contains(once.node, copy.root),
    );
    const perExample = read.find(isPerExample);
    if (perExample && !once.isFixture && own.some(({ uses }) => uses.helpers.length > 0))
      refuse(once, `This may keep one example's \`${perExample.name}\` for the others.`);
    const waits = own.some(({ fn }) => fn?.scope.body.awaits);
    if (waits && disposes(once) && read.some((other) => disposes(other) && !other.isFixture))
      refuse(once, "The order of disposal depends on what this value reads once it is made.");
  }
}

export function checkSpec(plan: Plan, runner: Runner, merged: Unit[]): void {
  const { spec } = plan;
  const { entry, dialect } = spec;
  for (const { module, copy } of [entry, ...merged]) {
    const start = module.text.search(RESERVED);
    const at = (position: number) => ({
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
