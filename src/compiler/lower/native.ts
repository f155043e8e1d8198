// A file in its runner's own words keeps the runner's groups, tests and hooks. This decides whether it can, and which hooks get slots.
import type { Dialect } from "../dialects/dialect.js";
import { importsNodeAssert } from "../parse/assertions.js";
import { derive } from "../parse/module.js";
import type { GroupPlan, Plan } from "../plan/plan.js";
import type { Declaration, Group, Hook, Spec, Unit } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { Native } from "./form.js";
import { declarationsIn, hasSureExample, onlyDeclares } from "./groups.js";

const hasGroupState = ({ hasOnce, hooks }: Group): boolean =>
  hasOnce || hooks.some(({ scope }) => scope !== "example");

/** Whether something of specflat's opens or closes with the file. */
function hasFileState({ entry, setups, libraries }: Spec): boolean {
  const hasOnce = ({ root }: Unit): boolean => root.hasOnce;
  return [entry, ...libraries].some(hasOnce) || setups.some(({ root }) => hasGroupState(root));
}

/** Whether the runner can be told all that a group or an example in specflat's words says. */
export function canBeTold(declaration: Declaration, { takes, vocabulary }: Dialect): boolean {
  const role = declaration.macro.word.role === "example" ? "example" : "group";
  const known = takes.ownMeta?.[role] ?? [];
  const isLost = (key: string | undefined): boolean =>
    key === undefined || (/^(timeout|retry)$/.test(key) && !known.includes(key));
  const losesPace = declaration.fixed.has("concurrent") && !vocabulary.members[role].concurrent;
  return !losesPace && !declaration.meta.some(({ key }) => isLost(key));
}

/** Whether another order than the runner's would run this group's hooks differently. */
function dependsOnOrder({ hooks }: Group): boolean {
  const afters = hooks.filter(({ kind }) => kind === "after");
  const hasTwoAfters = new Set(afters.map(({ scope }) => scope)).size < afters.length;
  const isRepeated = afters.some(({ anchor }) => anchor.loop);
  return hasTwoAfters || isRepeated || hooks.some(({ kind }) => kind === "around");
}

const needsRunner = (spec: Spec, dialect: Dialect): boolean =>
  spec.dialect === dialect &&
  dialect.needsItsRunner === true &&
  spec.entry.root.children.length > 0;

/** Whether a group in specflat's words has a body that must run where it stands, and cannot be put off. */
function runsInPlace(spec: Spec, group: Group): boolean {
  const macro = group.declaration?.macro;
  if (!macro?.dialect.isOwn || macro.word.role !== "group") return false;
  return !onlyDeclares(spec, group);
}

/** Whether a module's top level has group hooks or `once` values, which a runner's root hooks would spread to every file. */
function isBusyRoot({ entry }: Spec, { group, steps }: GroupPlan): boolean {
  if (group.declaration) return false;
  return steps.length > 0 || (group === entry.root && group.hasOnce);
}

function canBeNative(plan: Plan, dialect: Dialect, isReordered: boolean): boolean {
  const { spec } = plan;
  const { defers, rootHooksSpread } = dialect.scheduling;
  const declarations = declarationsIn(plan);
  const others = declarations.filter(({ macro }) => macro.dialect !== dialect);
  const isInItsWords = others.length < declarations.length || needsRunner(spec, dialect);
  if (!isInItsWords) return false;
  if (!others.every((each) => each.macro.dialect.isOwn && canBeTold(each, dialect))) return false;

  const groups = [...plan.groups.values()];
  if (isReordered && groups.some(({ group }) => dependsOnOrder(group))) return false;
  if (defers === "all" && groups.some(({ group }) => runsInPlace(spec, group))) return false;
  return !(rootHooksSpread && groups.some((planned) => isBusyRoot(spec, planned)));
}

/** The runner's own hooks get slots. specflat's own setup gets one only for its clock. */
function wantsSlot(hook: Hook, group: Group, dialect: Dialect): boolean {
  if (hook.dialect === dialect) return true;
  return hook.kind === "before" && !hook.declares && hasSureExample(group);
}

/** Whether something of specflat's runs around or among a group's hooks, so that the runner cannot order them. */
function isEnclosed(spec: Spec, { group, steps, chain }: GroupPlan, dialect: Dialect): boolean {
  const isOwnAround = (hook: Hook): boolean =>
    hook.kind === "around" && hook.scope !== "example" && hook.dialect !== dialect;
  if (chain.some(({ hooks }) => hooks.some(isOwnAround))) return true;
  if (group === spec.entry.root && hasFileState(spec)) return true;
  return steps.some(({ hook }) => hook.dialect !== dialect);
}

function hasState(plan: Plan, isRunners: (hook: Hook) => boolean): boolean {
  const { values, hasReaders, libraries } = plan.spec;
  if (values.length > 0 || hasReaders) return true;
  const examples = [...plan.examples.keys()];
  if (examples.some(({ declaration }) => declaration.macro.dialect.isOwn)) return true;
  const groups = [...plan.groups.keys(), ...libraries.map(({ root }) => root)];
  return !groups.every(({ hooks }) => hooks.every(isRunners));
}

export function nativeOf(plan: Plan, target: Target, isReordered: boolean): Native | undefined {
  const { spec } = plan;
  const dialect = target.runner?.dialect;
  if (!dialect || spec.entry.isSetup || !canBeNative(plan, dialect, isReordered)) return undefined;
  const slots = new Map<Hook, number>();
  const inPlace = new Set<Hook>();
  for (const planned of plan.groups.values()) {
    const { group } = planned;
    if (spec.setups.some(({ root }) => root === group)) continue;
    for (const hook of group.hooks) {
      if (hook.scope === "example" && wantsSlot(hook, group, dialect))
        slots.set(hook, slots.size + 1);
      const mayStay = hook.scope === "group" && hook.dialect === dialect;
      if (mayStay && !isEnclosed(spec, planned, dialect)) inPlace.add(hook);
    }
  }

  const isRunners = (hook: Hook): boolean =>
    inPlace.has(hook) || (slots.has(hook) && hook.dialect === dialect);
  const isStateful = hasState(plan, isRunners);
  // A failed `assert.ok` quotes the file on disk, which the runtime has to correct.
  const mayQuote = spec.bodies.some(({ module }) => derive(module, importsNodeAssert));
  const isBare = !isStateful && slots.size === 0 && !mayQuote;
  return { dialect, slots, inPlace, hasState: isStateful, isBare };
}
