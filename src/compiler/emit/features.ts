// The arguments of `specFile`: the features of the runtime that this file uses, each after those that it builds on.
import { referenceAt } from "../parse/module.js";
import type { Runner } from "../targets/target.js";
import { array, call, object, quote, type Doc } from "../text/doc.js";
import { placeOf, type Emitter } from "./emitter.js";

/** A file with no macro fails where it would have failed as written. Built output may be meant for another interface. */
function neededGlobals({ native, options, plan }: Emitter): Doc[] {
  if (!native || native.hasState || options.readers.people) return [];
  const declarations = [...plan.groups.keys(), ...plan.examples.keys()].flatMap(
    ({ declaration }) => declaration ?? [],
  );
  const names = declarations.flatMap(({ root, copy, isConditional, macro }) => {
    const reference = referenceAt(copy.module, root);
    return reference && !reference.binding && !isConditional ? macro.name : [];
  });
  return [array([...new Set(names)].map(quote))];
}

/** To be asked last, when it is known which helpers the code uses. `api` names the runner's functions. */
export function featuresOf(emitter: Emitter, runner: Runner | undefined, api: string): Doc[] {
  const { spec, needs, native, groups, tests, helpers, options } = emitter;
  const { root, module, copy } = spec.entry;
  const flatGroups = [...groups.values()];
  const named = (name: string, isNeeded: boolean): string[] =>
    isNeeded ? [helpers.use(name)] : [];
  const place = (): string => `"${placeOf(emitter, { node: module.program.body[0]!, copy })}"`;

  const hasGroups = flatGroups.some(({ variable }) => variable);
  const hasSuite = spec.setups.some((unit) =>
    unit.root.hooks.some(({ scope }) => scope === "suite"),
  );
  const start = runner?.needsPlace
    ? [call(helpers.use("startingAt"), place(), ...neededGlobals(emitter))]
    : [];
  if (native) {
    const hasState = native.hasState || helpers.leadTo("running");
    return [
      ...start,
      helpers.use("withExamples"),
      ...named("withSuiteContext", hasSuite),
      ...named("withGroups", hasGroups),
      ...named("withValues", hasState),
      ...named("withClocks", hasState),
      ...named("withMembers", hasState),
      call(helpers.use("inRunnersWords"), helpers.use(runner!.helpers.native), api),
    ];
  }

  // Where the helpers are imported, other compiled modules may be reached in ways that the compiler has not seen.
  const hasValues =
    needs.values || needs.members || helpers.leadTo("running") || options.runtime !== undefined;
  const usesExample = [...tests.values()].some((test) =>
    test.form === "steps" ? test.usesSubject : test.form === "called",
  );
  const hasExamples = usesExample || hasGroups || hasValues || needs.retries || needs.clocks;
  const hasLaterBodies = flatGroups.some(({ isDeferred }) => isDeferred);
  const hasGuests =
    runner !== undefined && [...groups.keys()].some(({ callsOut }) => callsOut.length > 0);
  const isBare = !hasExamples && !needs.modifiers && !needs.computedTests && !needs.metadata;
  if (runner?.runsPlainTests && isBare && !hasGuests)
    return [helpers.use("withTree"), call(helpers.use("onPlainRunner"), api)];

  const rules = spec.dialect?.scheduling.rules;
  const rootOptions = groups.get(root)!.refusesGuests ? [`at: ${place()}`, "hasHooks: true"] : [];
  // `run()` takes a limit wherever the clock adds nothing to the module's size.
  const mayBeGivenLimit = !runner && options.runtime !== undefined;
  const guests = hasGuests && runner.helpers.guests;
  return [
    ...start,
    ...named("withComputedTests", needs.computedTests),
    ...named("withModifiers", needs.modifiers),
    ...named("withFocus", needs.focus),
    ...named("withExamples", hasExamples || runner !== undefined),
    ...named("withRetries", needs.retries),
    ...named("withSuiteContext", hasSuite),
    ...named("withGroups", hasGroups),
    ...named("withSchedule", hasGroups && !runner),
    ...named("withValues", hasValues),
    ...named("withClocks", needs.clocks || mayBeGivenLimit),
    ...named("withMembers", needs.members),
    ...(rules ? [call(helpers.use("withRules"), helpers.use(rules))] : []),
    ...named("withTree", runner !== undefined),
    ...named("withLaterBodies", hasLaterBodies),
    ...(runner ? [call(helpers.use("onRunner"), helpers.use(runner.helpers.ownWords), api)] : []),
    ...(guests
      ? [call(helpers.use("withGuests"), helpers.use(guests), api, object(rootOptions))]
      : []),
  ];
}
