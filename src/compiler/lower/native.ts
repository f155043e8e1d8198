// A file in its runner's own words keeps the runner's groups, tests and hooks. This decides whether it can, and which hooks get slots.
import type { Dialect } from "../dialects/dialect.js";
import { importsNodeAssert } from "../parse/assertions.js";
import { derive } from "../parse/module.js";
import type { Plan } from "../plan/plan.js";
import type { Declaration, Group, Hook, Spec, Unit } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { Native } from "./form.js";
import { hasSureExample, onlyDeclares } from "./groups.js";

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

function canBeNative(plan: Plan, dialect: Dialect, isReordered: boolean): boolean {
  const { spec } = plan;
  const groups = [...plan.groups.keys()];
  const declarations = [...groups, ...plan.examples.keys()].flatMap(
    ({ declaration }) => declaration ?? [],
  );
  const others = declarations.filter(({ macro }) => macro.dialect !== dialect);
  const runsInPlace = (group: Group): boolean =>
    group.declaration?.macro.dialect.isOwn === true &&
    group.declaration.macro.word.role === "group" &&
    !onlyDeclares(spec, group);
  const hasFileGroup = ({ group, steps }: { group: Group; steps: unknown[] }): boolean =>
    !group.declaration && (steps.length > 0 || (group === spec.entry.root && group.hasOnce));

  const isInItsWords = others.length < declarations.length || needsRunner(spec, dialect);
  if (!isInItsWords) return false;
  if (!others.every((each) => each.macro.dialect.isOwn && canBeTold(each, dialect))) return false;
  if (isReordered && groups.some(dependsOnOrder)) return false;
  if (dialect.scheduling.defers === "all" && groups.some(runsInPlace)) return false;
  return !(dialect.scheduling.rootHooksSpread && [...plan.groups.values()].some(hasFileGroup));
}

export function nativeOf(plan: Plan, target: Target, isReordered: boolean): Native | undefined {
  const { spec } = plan;
  const dialect = target.runner?.dialect;
  if (!dialect || spec.entry.isSetup || !canBeNative(plan, dialect, isReordered)) return undefined;
  const slots = new Map<Hook, number>();
  const inPlace = new Set<Hook>();
  const outermost = spec.setups.map(({ root }) => root);
  const isOwnAround = ({ kind, scope, dialect: its }: Hook): boolean =>
    kind === "around" && scope !== "example" && its !== dialect;

  for (const { group, steps, chain } of plan.groups.values()) {
    if (outermost.includes(group)) continue;
    for (const hook of group.hooks.filter(({ scope }) => scope === "example")) {
      // specflat's own setup gets a slot only for its clock.
      const wantsClock = hook.kind === "before" && !hook.declares && hasSureExample(group);
      if (hook.dialect === dialect || wantsClock) slots.set(hook, slots.size + 1);
    }
    const own = group.hooks.filter(({ scope }) => scope === "group");
    const isEnclosed =
      chain.some(({ hooks }) => hooks.some(isOwnAround)) ||
      (group === spec.entry.root && hasFileState(spec)) ||
      steps.some(({ hook }) => hook.dialect !== dialect);
    for (const hook of own) if (hook.dialect === dialect && !isEnclosed) inPlace.add(hook);
  }

  const ownHooks = [...plan.groups.keys(), ...spec.libraries.map(({ root }) => root)]
    .flatMap(({ hooks }) => hooks)
    .filter((hook) => !inPlace.has(hook) && !(slots.has(hook) && hook.dialect === dialect));
  const hasOwnExamples = [...plan.examples.keys()].some(
    ({ declaration }) => declaration.macro.dialect.isOwn,
  );
  const hasValues = spec.values.length > 0 || spec.hasReaders;
  const hasState = hasValues || hasOwnExamples || ownHooks.length > 0;
  // A failed `assert.ok` quotes the file on disk, which the runtime has to correct.
  const mayQuote = spec.bodies.some(({ module }) => derive(module, importsNodeAssert));
  return { dialect, slots, inPlace, hasState, isBare: !hasState && slots.size === 0 && !mayQuote };
}
