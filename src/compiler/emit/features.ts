// The arguments of `specFile`: the features of the runtime that this file uses, each after those that it builds on.
import type { FlatTest } from "../lower/form.js";
import { referenceAt } from "../parse/module.js";
import type { Unit } from "../spec/tree.js";
import type { Runner } from "../targets/target.js";
import { array, call, object, quote, type Doc } from "../text/doc.js";
import { placeOf, startOfFile, type Emitter } from "./emitter.js";

/**
 * The globals that a file with no macro calls, so that it fails where it would have failed as written.
 * Built output is spared the check, as it may be meant for another interface.
 */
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

/** A feature's helper, whether the file needs it, and the arguments if it is made by a call. */
type Feature = [helper: string, isNeeded: boolean, args?: () => Doc[]];

function write({ helpers }: Emitter, features: Feature[]): Doc[] {
  const needed = features.filter(([, isNeeded]) => isNeeded);
  return needed.map(([name, , args]) => {
    const helper = helpers.use(name);
    return args ? call(helper, ...args()) : helper;
  });
}

const placeOfFile = (emitter: Emitter): string => `"${placeOf(emitter, startOfFile(emitter))}"`;

export const hasLiveGroups = ({ groups }: Emitter): boolean =>
  [...groups.values()].some(({ variable }) => variable);

export const hasSuiteHooks = ({ root }: Unit): boolean =>
  root.hooks.some(({ scope }) => scope === "suite");

function inRunnersWords(emitter: Emitter, runner: Runner, api: string): Feature[] {
  const { spec, native, helpers } = emitter;
  const hasState = native!.hasState || helpers.leadTo("running");
  const hasGroups = hasLiveGroups(emitter);
  const hasSlots = ["flatTest", "hookSlot"].some((name) => helpers.ofFile.locals.has(name));
  const hasOpenings = hasState || hasGroups || spec.setups.length > 0;
  return [
    ["withExamples", true],
    ["withSuiteContext", spec.setups.some(hasSuiteHooks)],
    ["withGroups", hasGroups],
    ["withValues", hasState],
    ["withClocks", hasState],
    ["withMembers", hasState],
    ["inRunnersWords", true, () => [helpers.use(runner.helpers.native), api]],
    ["withSlots", hasSlots],
    ["withOpenings", hasOpenings],
  ];
}

/** The features that hand the tests to a runner, and that take in tests of code that is not compiled. */
function onRunner(emitter: Emitter, runner: Runner, api: string, hasGuests: boolean): Feature[] {
  const { spec, groups, helpers } = emitter;
  const { ownWords, guests } = runner.helpers;
  const features: Feature[] = [["onRunner", true, () => [helpers.use(ownWords), api]]];
  if (!hasGuests || !guests) return features;
  const { refusesGuests } = groups.get(spec.entry.root)!;
  const rootOptions = refusesGuests ? [`at: ${placeOfFile(emitter)}`, "hasHooks: true"] : [];
  return [...features, ["withGuests", true, () => [helpers.use(guests), api, object(rootOptions)]]];
}

const usesExample = (test: FlatTest): boolean =>
  test.form === "steps" ? test.usesSubject : test.form === "called";

function inOwnWords(
  emitter: Emitter,
  runner: Runner | undefined,
  api: string,
  start: Feature,
): Feature[] {
  const { spec, needs, groups, tests, helpers, options } = emitter;
  const importsHelpers = options.runtime !== undefined;
  const hasGroups = hasLiveGroups(emitter);
  // Where the helpers are imported, other compiled modules may be reached in ways that the compiler has not seen.
  const mayReadValues = helpers.leadTo("running") || importsHelpers;
  const hasValues = needs.values || needs.members || mayReadValues;
  const hasState = hasGroups || hasValues || needs.clocks;
  const hasExamples = hasState || needs.retries || [...tests.values()].some(usesExample);
  const hasOptions = needs.modifiers || needs.computedTests || needs.metadata;
  const hasGuests = [...groups.keys()].some(({ callsOut }) => callsOut.length > 0);
  const isPlain = !hasExamples && !hasOptions && !hasGuests;
  if (runner?.runsPlainTests && isPlain)
    return [
      ["withTree", true],
      ["onPlainRunner", true, () => [api]],
    ];

  const rules = spec.dialect?.scheduling.rules;
  // `run()` takes a limit wherever the clock adds nothing to the module's size.
  const mayBeGivenLimit = !runner && importsHelpers;
  return [
    start,
    ["withComputedTests", needs.computedTests],
    ["withModifiers", needs.modifiers],
    ["withFocus", needs.focus],
    ["withExamples", hasExamples || runner !== undefined],
    ["withRetries", needs.retries],
    ["withSuiteContext", spec.setups.some(hasSuiteHooks)],
    ["withGroups", hasGroups],
    ["withSchedule", hasGroups && !runner],
    ["withValues", hasValues],
    ["withClocks", needs.clocks || mayBeGivenLimit],
    ["withMembers", needs.members],
    ["withRules", rules !== undefined, () => [helpers.use(rules!)]],
    ["withTree", runner !== undefined],
    ["withLaterBodies", [...groups.values()].some(({ isDeferred }) => isDeferred)],
    ...(runner ? onRunner(emitter, runner, api, hasGuests) : []),
  ];
}

/** To be asked last, when it is known which helpers the code uses. `api` names the runner's functions. */
export function featuresOf(emitter: Emitter, runner: Runner | undefined, api: string): Doc[] {
  const startArguments = (): Doc[] => [placeOfFile(emitter), ...neededGlobals(emitter)];
  const start: Feature = ["startingAt", runner?.needsPlace === true, startArguments];
  const features = emitter.native
    ? [start, ...inRunnersWords(emitter, runner!, api)]
    : inOwnWords(emitter, runner, api, start);
  return write(emitter, features);
}
