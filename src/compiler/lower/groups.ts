// Which groups exist at run time, and when their bodies run.
import type { Modifier } from "../dialects/dialect.js";
import { pick } from "../lists.js";
import { isWritten, keyOf, memberOn, within } from "../parse/ast.js";
import { derive } from "../parse/module.js";
import { usesImplicit } from "../parse/scope.js";
import { isEvaluatedBy, standingOf } from "../parse/syntax.js";
import type { GroupPlan, Plan, Surroundings } from "../plan/plan.js";
import type { Declaration, Group, Hook, Spec } from "../spec/tree.js";
import type { FlatGroup, FlatLayer, Native } from "./form.js";
import { lowerLayer } from "./layers.js";
import type { Lowerer } from "./lowerer.js";
import { identifierFrom, textOfTitle } from "./names.js";

/** Whether only run time will tell which modifiers it has. */
export function hasOpenModifiers({ macro, meta }: Declaration): boolean {
  return (
    macro.isOpen === true ||
    (macro.dialect.takes.optionModifiers !== undefined &&
      meta.some((part) => part.key === undefined))
  );
}

function mayHave({ examples, groups }: Plan, modifier: Modifier): boolean {
  return pick([...examples.keys(), ...groups.keys()], ({ declaration }) => declaration).some(
    (each) =>
      hasOpenModifiers(each) ||
      each.fixed.has(modifier) ||
      each.computed.some((one) => one.modifier === modifier),
  );
}

/** Whether the dialect runs some examples in another order than they are written in. */
export function isOutOfOrder({ spec, groups }: Plan): boolean {
  const hasLateExample = ({ children }: Group): boolean => {
    const first = children.findIndex((child) => child.type === "group" || child.declaration.loop);
    return (
      first >= 0 &&
      children.some(({ type }) => type === "group") &&
      children.slice(first).some(({ type }) => type === "example")
    );
  };
  return (
    spec.dialect?.scheduling.ownExamplesFirst === true && [...groups.keys()].some(hasLateExample)
  );
}

/** Whether a rule of the dialect turns on exactly which group a test is in. */
export function needsEveryGroup(plan: Plan): boolean {
  const { dialect, pieces } = plan.spec;
  const mayUseThis = (): boolean => pieces.some(({ fn }) => !fn || usesImplicit(fn.scope, "this"));
  const byModifier = dialect?.scheduling.dependsOnGroups?.some((modifier) =>
    mayHave(plan, modifier),
  );
  return byModifier || (dialect?.calling.suite !== undefined && mayUseThis());
}

/** Whether a body does nothing but declare, so that it cannot matter when it runs. */
export function onlyDeclares(spec: Spec, { body }: Group): boolean {
  const { copy, closure } = body!;
  const isIdle = (reference: (typeof copy.module.references)[number]): boolean => {
    const { meaning, node } = spec.useAt(reference, copy) ?? {};
    return meaning?.type === "macro"
      ? !meaning.isOpen && !meaning.hasFixtures
      : meaning?.type === "value" && isWritten(node!);
  };
  return (
    !closure.node.async &&
    within(copy.module.references, copy.root).every(
      (each) => !isEvaluatedBy(each, copy.root, true) || isIdle(each),
    )
  );
}

const membersUsed = ({ references }: Spec["entry"]["module"]): Set<string | undefined> =>
  new Set(pick(references, ({ node }) => memberOn(node)).map(keyOf));

function isDeferred(spec: Spec, group: Group): boolean {
  if (!group.isDeferred) return false;
  const setter = spec.dialect?.scheduling.setsTimeoutBy;
  return (
    (setter !== undefined && derive(spec.entry.module, membersUsed).has(setter)) ||
    !onlyDeclares(spec, group)
  );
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
  const hasExampleHooks = chain.some(({ hooks }) => hooks.some(({ scope }) => scope === "example"));
  const wouldMissHooks = native
    ? hasSureExample(group) && hasUnslottedHooks(native, chain)
    : hasExampleHooks || (group.lendsCallback && declaration !== undefined);
  return {
    variable: hasState || isRuled ? nameFor(lowerer, group) : undefined,
    hooks: hasHooks ? lowerHooks(lowerer, planned) : undefined,
    hooksAt: firstGroupHook(group),
    isDeferred: !native && isDeferred(spec, group),
    onceLasts: lasts,
    getsThis,
    refusesGuests: group.callsOut.length > 0 && wouldMissHooks,
  };
}

/** Whether some example of a group is sure to be declared. Jest refuses a hook in a group with none. */
export function hasSureExample({ children }: Group): boolean {
  return children.some((child) => {
    const { isConditional, loop } = child.declaration!;
    return !isConditional && !loop && (child.type === "example" || hasSureExample(child));
  });
}

/** Whether a test that other code declares would miss a hook that has no slot to say so. */
function hasUnslottedHooks({ slots }: Native, chain: Group[]): boolean {
  return chain.some(({ hooks }) =>
    hooks.some((hook) => hook.scope === "example" && !slots.has(hook)),
  );
}
