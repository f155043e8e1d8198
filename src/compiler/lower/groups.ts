// Which groups exist at run time, and when their bodies run.
import type { Modifier } from "../dialects/dialect.js";
import { pick } from "../lists.js";
import { isWritten, keyOf, memberOn, within } from "../parse/ast.js";
import { isEvaluatedBy } from "../parse/calls.js";
import { derive, type Module } from "../parse/module.js";
import { usesImplicit, type Reference } from "../parse/scope.js";
import { standingOf } from "../parse/syntax.js";
import type { GroupPlan, Plan, Surroundings } from "../plan/plan.js";
import type { Declaration, Group, Hook, Spec } from "../spec/tree.js";
import type { FlatGroup, FlatLayer, Native } from "./form.js";
import { lowerLayer } from "./layers.js";
import type { Lowerer } from "./lowerer.js";
import { identifierFrom, textOfTitle } from "./names.js";

/** The declarations of all groups, and then of all examples. */
export function declarationsIn({ groups, examples }: Plan): Declaration[] {
  return pick([...groups.keys(), ...examples.keys()], ({ declaration }) => declaration);
}

/** Whether only run time will tell which modifiers a group or an example has. */
export function hasOpenModifiers({ macro, meta }: Declaration): boolean {
  if (macro.isOpen) return true;
  const takesModifiers = macro.dialect.takes.optionModifiers !== undefined;
  return takesModifiers && meta.some((part) => part.key === undefined);
}

export function mayHaveModifier(declaration: Declaration, wanted: Modifier): boolean {
  const { fixed, computed } = declaration;
  if (fixed.has(wanted) || hasOpenModifiers(declaration)) return true;
  return computed.length > 0 && computed.some(({ modifier }) => modifier === wanted);
}

/** Whether an example may be declared after an inner group of the same group, if only by a later turn of a loop. */
function hasLateExample({ children }: Group): boolean {
  if (!children.some(({ type }) => type === "group")) return false;
  const first = children.findIndex((child) => child.type === "group" || child.declaration.loop);
  return children.slice(first).some(({ type }) => type === "example");
}

/** Whether the dialect runs some examples in another order than they are written in. */
export function isOutOfOrder({ spec, groups }: Plan): boolean {
  if (!spec.dialect?.scheduling.ownExamplesFirst) return false;
  return [...groups.keys()].some(hasLateExample);
}

/** Whether a rule of the dialect turns on exactly which group a test is in. */
export function needsEveryGroup(plan: Plan): boolean {
  const { dialect, pieces } = plan.spec;
  const mayUseThis = (): boolean => pieces.some(({ fn }) => !fn || usesImplicit(fn.scope, "this"));
  const byModifier = dialect?.scheduling.dependsOnGroups?.some((modifier) =>
    declarationsIn(plan).some((each) => mayHaveModifier(each, modifier)),
  );
  return byModifier || (dialect?.calling.suite !== undefined && mayUseThis());
}

/** Whether a body does nothing but declare, so that it cannot matter when it runs. */
export function onlyDeclares(spec: Spec, { body }: Group): boolean {
  const { copy, closure } = body!;
  if (closure.node.async) return false;
  const isMacroOrOverride = (reference: Reference): boolean => {
    const use = spec.useAt(reference, copy);
    if (use?.meaning.type === "macro") return !use.meaning.isOpen && !use.meaning.hasFixtures;
    return use?.meaning.type === "value" && isWritten(use.node);
  };
  return within(copy.module.references, copy.root).every(
    (each) => !isEvaluatedBy(each, copy.root, true) || isMacroOrOverride(each),
  );
}

const membersUsed = ({ references }: Module): Set<string | undefined> =>
  new Set(pick(references, ({ node }) => memberOn(node)).map(keyOf));

/** Whether the output has to put off a group's body as its runner would, because something could tell. */
function isDeferred(spec: Spec, group: Group): boolean {
  if (!group.isDeferred) return false;
  const setter = spec.dialect?.scheduling.setsTimeoutBy;
  const maySetTimeout = setter !== undefined && derive(spec.entry.module, membersUsed).has(setter);
  return maySetTimeout || !onlyDeclares(spec, group);
}

/** A group's first hook, if that is always reached. */
function firstGroupHook(group: Group): Hook | undefined {
  const hook = group.hooks.find(({ scope }) => scope === "group");
  const anchor = hook?.anchor;
  const isAlwaysReached = anchor?.site === group.site && !anchor.isConditional && !anchor.loop;
  return isAlwaysReached && standingOf(anchor.node).position === "statements" ? hook : undefined;
}

function onceLasts({ spec: { entry }, isShared }: Lowerer, group: Group): FlatGroup["onceLasts"] {
  if (group.declaration) return "group";
  if (group !== entry.root) return "file";
  if (entry.isSetup) return "run";
  return isShared || group.children.length === 0 ? "file" : "group";
}

/** The hooks of a group or of the suite. */
export function lowerHooks(lowerer: Lowerer, { layer, steps }: Surroundings): FlatLayer {
  return lowerLayer(lowerer, layer, {
    subject: "group",
    marksBody: false,
    mayCleanUp: lowerer.spec.dialect?.calling.returnsCleanUps === true,
    needs: (name) => steps.some(({ hook }) => hook.piece!.uses.names.has(name)),
  });
}

/** Whether the runtime has to know of a group that holds nothing, to apply a dialect's rules or modifiers that are not yet known. */
function isSetAtRunTime({ declaration, settings }: Group): boolean {
  if (!declaration) return false;
  const { fixed, computed } = declaration;
  const isDecidedLater = fixed.has("only") || computed.length > 0 || hasOpenModifiers(declaration);
  return isDecidedLater || settings.length > 0;
}

function nameFor({ spec, names }: Lowerer, group: Group): string {
  const topLevel = group === spec.entry.root ? "file" : "setup";
  const title = group.declaration ? (textOfTitle(group.declaration) ?? "each") : topLevel;
  return names.fresh(identifierFrom(title, "group"));
}

export function lowerGroup(
  lowerer: Lowerer,
  planned: GroupPlan,
  isEveryGroupLive: boolean,
): FlatGroup {
  const { spec, native } = lowerer;
  const { group, steps, isEntered, chain } = planned;
  const { declaration, site } = group;
  const hasHooks = isEntered && steps.some(({ hook }) => !native?.inPlace.has(hook));
  const lasts = onceLasts(lowerer, group);
  const usesThis =
    declaration?.macro.dialect.calling.suite !== undefined && usesImplicit(site.scope, "this");
  const getsThis = usesThis && !native;
  const hasState = hasHooks || (group.hasOnce && lasts === "group") || getsThis;
  const isRuled = !native && (isSetAtRunTime(group) || (declaration && isEveryGroupLive));

  return {
    variable: hasState || isRuled ? nameFor(lowerer, group) : undefined,
    hooks: hasHooks ? lowerHooks(lowerer, planned) : undefined,
    hooksAt: firstGroupHook(group),
    isDeferred: !native && isDeferred(spec, group),
    onceLasts: lasts,
    getsThis,
    refusesGuests: group.callsOut.length > 0 && guestWouldMissHooks(native, group, chain),
  };
}

/** Whether some example of a group is sure to be declared. Jest refuses a hook in a group with none. */
export function hasSureExample({ children }: Group): boolean {
  return children.some((child) => {
    const { isConditional, loop } = child.declaration!;
    return !isConditional && !loop && (child.type === "example" || hasSureExample(child));
  });
}

/** Whether a test that other code declares in a group would miss a hook. A hook with a slot notices such a test by itself. */
function guestWouldMissHooks(native: Native | undefined, group: Group, chain: Group[]): boolean {
  const isMissed = (hook: Hook): boolean => hook.scope === "example" && !native?.slots.has(hook);
  const missesHook = chain.some(({ hooks }) => hooks.some(isMissed));
  if (native) return missesHook && hasSureExample(group);
  return missesHook || (group.lendsCallback && group.declaration !== undefined);
}
