// Every diagnostic: its code, its message and its fix.

export interface Wording {
  message: string;
  fix: string;
}

export interface Problem extends Wording {
  code: Code;
  severity: "error" | "warning";
}

/** Every code, and what it is for. A test checks that docs/diagnostics.md has a row for each. */
export const CODES = {
  "syntax-error": ["error", "The file does not parse."],
  "bad-encoding": ["error", "The file is neither UTF-8 nor UTF-16."],
  "too-large": ["error", "Past a stated limit of size, nesting or expansion."],
  "bad-call": ["error", "A macro with arguments or a modifier that it does not take."],
  "not-static": ["error", "Specs declared in a way that the compiler cannot follow."],
  "inside-example": [
    "error",
    "A group, example, hook, value or shared group declared inside an example, a hook or a value.",
  ],
  "value-outside-example": ["error", "A value or a `fresh` variable used where no example runs."],
  "value-misplaced": [
    "error",
    "`lazy`, `eager`, `once` or `fixture` anywhere but a declaration, an override or an argument of an expanded function.",
  ],
  "once-assigned": ["error", "An assignment to a `once` or a `fixture.once`."],
  "constant-assigned": [
    "error",
    "An assignment to a value or a `fresh` variable that is declared with `const`.",
  ],
  "override-in-loop": ["error", "An override in a loop with no group of its own."],
  "suite-hook-misplaced": ["error", "A suite hook outside the top level of a setup module."],
  "only-forbidden": ["error", "`.only` under `forbidOnly`."],
  "module-not-found": ["error", "A group calls into a module that cannot be found."],
  "export-not-found": [
    "error",
    "A group calls something that its module does not export, or a name is used that specflat lacks.",
  ],
  "export-conflict": ["error", "A spec exports a name that the flat module needs."],
  unsupported: ["error", "Something that the chosen target cannot do."],
  "value-shadowed": ["warning", "A value declared again where an override was probably meant."],
  "fresh-too-late": [
    "warning",
    "A statement of a fresh group may change what is declared, or may be meant as an override.",
  ],
  "fixture-early": [
    "warning",
    "A fixture is made before a statement, and so sooner than was probably meant.",
  ],
  "parameter-assigned": [
    "warning",
    "An assignment to a shared function's parameter that does less than an override would.",
  ],
  "hook-unused": [
    "warning",
    "Top-level hooks in a file that has no examples and is not a setup module.",
  ],
  "root-hook-local": ["warning", "A Mocha root hook that will reach only its own file."],
  "left-nested": [
    "warning",
    "An integration left a file as it is, because it cannot be flattened.",
  ],
  "tsconfig-unread": ["warning", "A tsconfig.json cannot be read, so its options are not applied."],
  "type-error": ["error", "From `specflat check`: TypeScript reports an error."],
  "dropped-promise": [
    "error",
    "From `specflat check`: a hook neither awaits nor returns a promise.",
  ],
  "missing-await": [
    "error",
    "From `specflat check`: an async `lazy` is used as if it were its result.",
  ],
  "value-unused": ["error", "From `specflat check`: no example reaches a value or an override."],
  "filter-unmatched": ["error", "From `specflat check`: a hook's filter matches nothing."],
  "duplicate-name": ["error", "From `specflat check`: two examples have one name."],
  "stale-argument": [
    "error",
    "From `specflat check`: a variable that a hook assigns is passed by value to shared examples.",
  ],
  "eager-too-early": [
    "error",
    "From `specflat check`: an `eager` reads a later one that is asynchronous.",
  ],
  "once-in-around": [
    "warning",
    "From `specflat check`: an async `once` is first read inside an `aroundEach`.",
  ],
  "lazy-forgotten": [
    "warning",
    "From `specflat check`: a group assigns to a plain variable that a value reads.",
  ],
  "dispose-dropped": [
    "warning",
    "From `specflat check`: an override has no `dispose`, and what it replaces has one.",
  ],
  "not-ejected": [
    "error",
    "From `specflat eject`: a spec cannot keep its meaning as a plain test, and was left as it is.",
  ],
  "not-migrated": [
    "error",
    "From `specflat migrate`: a file cannot be converted safely, and was left as it is.",
  ],
} as const;

export type Code = keyof typeof CODES;

function problem(code: Code, message: string, fix: string): Problem {
  return { code, severity: CODES[code][0], message, fix };
}

const notStatic = (message: string, fix: string): Problem => problem("not-static", message, fix);
const CALL_BY_NAME =
  "Call it by its name in a group's body, under an `if` or in a loop if need be.";

/** Grouped by code, in the order of `CODES`. */
export const problems = {
  syntaxError: (reason: string, mayBeTypes = false): Problem =>
    problem(
      "syntax-error",
      `${reason.replace(/\.$/, "")}.`,
      `Correct the syntax.${mayBeTypes ? " TypeScript needs a .ts or .tsx file." : ""}`,
    ),
  macroRedeclared: (name: string): Problem =>
    problem(
      "syntax-error",
      `\`${name}\` is imported from specflat, and declared here too.`,
      "Rename it, or take it out of the import.",
    ),

  badEncoding: (line: number): Problem =>
    problem(
      "bad-encoding",
      `The file is not valid UTF-8: line ${line} looks like a legacy encoding such as Windows-1252.`,
      "Save the file as UTF-8.",
    ),

  tooLarge: (what: string, limit: number): Problem =>
    problem(
      "too-large",
      `This is past the limit of ${limit.toLocaleString("en-US")} ${what}.`,
      "Split the file, or declare repeated specs in a loop.",
    ),
  tooDeep: (): Problem =>
    problem(
      "too-large",
      "The code is nested too deeply to compile.",
      "Flatten it, or split the file.",
    ),

  badCall: (macro: string, usage: string): Problem =>
    problem("bad-call", `${macro}() cannot take these arguments.`, `Write ${macro}${usage}.`),
  unknownModifier: (macro: string, modifier: string): Problem =>
    problem(
      "bad-call",
      `${macro} has no modifier .${modifier} that specflat knows.`,
      "Check the spelling, or leave this file uncompiled.",
    ),
  generatorBody: (): Problem =>
    problem("bad-call", "Nothing would run this generator function.", "Use an async function."),
  waitsForDone: (name: string): Problem =>
    problem(
      "bad-call",
      `\`${name}\` is used as a callback, but specflat passes the example here, and would not wait.`,
      "Make the function async, and await the work.",
    ),

  notShared: (): Problem =>
    notStatic(
      "The compiler cannot tell which shared examples these are.",
      "Pass a name that is bound to sharedExamples(title, body). A package must ship that as source, and list specflat as a peer dependency.",
    ),
  macroEscapes: (macro: string): Problem =>
    notStatic(
      `\`${macro}\` is handed on, or given a computed member, so the compiler cannot see what it declares.`,
      `Call \`${macro}\` or a named modifier of it here, or inside a callback that you hand over instead.`,
    ),
  functionEscapes: (): Problem =>
    notStatic(
      "This function declares specs, and is used where the compiler cannot follow it.",
      CALL_BY_NAME,
    ),
  declaresInClass: (): Problem =>
    notStatic(
      "Specs are declared inside a class or a namespace.",
      "Declare them in a plain function.",
    ),
  computedMember: (): Problem =>
    notStatic("Which of these functions is called depends on a computed key.", CALL_BY_NAME),
  memberReplaced: (key: string): Problem =>
    notStatic(
      `This may replace \`${key}\`, which the compiler has to know before the file loads.`,
      "Build the object once, with that member last, or choose with an `if`.",
    ),
  computedCallee: (): Problem =>
    notStatic(
      "The compiler cannot evaluate this exactly once, and also inline what it gives.",
      "Keep it in a constant first, and use that.",
    ),
  optionalCall: (): Problem =>
    notStatic("The compiler cannot follow this optional call.", "Put a plain call under an `if`."),
  computedLoad: (): Problem =>
    notStatic(
      "The path of this module is computed, so any specs that it declares would be lost.",
      "Write the path out, or use what the module exports.",
    ),
  unclearChoice: (): Problem =>
    notStatic(
      "This name holds different kinds of declaration, chosen at run time.",
      "Write an `if`, with a call of each in its branches.",
    ),
  resultUsed: (macro: string): Problem =>
    notStatic(
      `The result of ${macro}() is used, and a flat test has none.`,
      "Call it as a statement.",
    ),
  spreadArguments: (macro: string): Problem =>
    notStatic(
      `The arguments of ${macro}() are spread, so the compiler cannot tell them apart.`,
      "Pass them one by one.",
    ),
  unclearArguments: (macro: string): Problem =>
    notStatic(
      `The compiler cannot tell which argument of ${macro}() is the body.`,
      "Write the body or the options in place.",
    ),
  unclearFixtures: (): Problem =>
    notStatic(
      "The compiler cannot see which fixtures this function takes.",
      "Call it from a function that is written in place.",
    ),
  opaqueGroupBody: (): Problem =>
    notStatic(
      "The compiler cannot see this group's body.",
      "Write the body in place, or name a function that is declared here or in a compiled module.",
    ),
  asyncDeclaration: (): Problem =>
    notStatic(
      "Specs are declared asynchronously here, when their file may already have loaded.",
      "For a value that examples need, write `fixture(() => …)`, or `fixture.once` for one that they share. Await anything else at the top level of the file.",
    ),
  awaitedExample: (): Problem =>
    notStatic(
      "The code after this waits for the test to have run, and flat tests run once the file has loaded.",
      "Move that code into a hook, or remove the await.",
    ),
  recursion: (): Problem =>
    notStatic(
      "These specs include themselves, so they cannot be expanded.",
      "Collect the cases in a list first, and declare them in a loop.",
    ),
  valueInLoop: (name: string): Problem =>
    notStatic(
      `\`${name}\` is made anew on each turn of a loop, but a hook needs it for the whole group.`,
      "Give each turn a group of its own with describe().",
    ),
  freshInLoop: (): Problem =>
    notStatic(
      "A statement of a fresh group stands in a loop that declares specs.",
      "Give each turn a group of its own, or move the statement out of the loop.",
    ),
  freshUsing: (): Problem =>
    notStatic(
      "`using` would end with its own statement in a fresh group.",
      "Use eager(init, dispose).",
    ),
  aroundInLoop: (order: string): Problem =>
    notStatic(
      `Under the ${order} order, a loop that declares an around hook can declare no other hook.`,
      "Use one loop for each kind of hook, or give each turn its own group.",
    ),
  valuesEscape: (): Problem =>
    notStatic(
      "These values are passed on as an ordinary object.",
      "Destructure the result where the function is called, or read its members by name.",
    ),
  valueUnpacked: (): Problem =>
    notStatic(
      "A value cannot have a default, a rest or a pattern of its own here.",
      "Take it under a plain name, and unpack it in an example.",
    ),
  readByPattern: (name: string): Problem =>
    notStatic(
      `\`${name}\` is nested, assigned, unused or fresh, so this pattern cannot read a value into it.`,
      `Read it as a member: \`let ${name} = values.${name}\`.`,
    ),
  valueRedeclared: (name: string): Problem =>
    notStatic(
      `\`${name}\` is declared twice in one scope.`,
      `To override it, assign to it: \`${name} = …\`.`,
    ),
  freshMixed: (): Problem =>
    notStatic(
      "In a fresh group, this variable would be made only once, because its statement declares specs.",
      "Give it a statement of its own, or make it a value.",
    ),
  freshWrite: (name: string): Problem =>
    notStatic(
      `In a fresh group this changes \`${name}\` for each example, after it has been used to declare them.`,
      "Move the statement out of the fresh group, or give the examples a variable of their own.",
    ),
  freshSets: (name: string, isCertain: boolean): Problem =>
    problem(
      isCertain ? "not-static" : "fresh-too-late",
      `This ${isCertain ? "assigns" : "may assign"} to \`${name}\` by code that cannot be read as an override, so the steps before it get the old value.`,
      `To override it, write \`${name} = …\` in the group. To set it from here on, use beforeEach.`,
    ),
  hiddenOverride: (): Problem =>
    notStatic(
      "This assigns to a value as the file loads, by code that cannot be read as an override.",
      "Assign to the value in the group's body, or in a plain function that the body calls by name.",
    ),
  unclearReturn: (): Problem =>
    notStatic(
      "This function returns values from more than one place.",
      "Return them once, in its last statement.",
    ),
  byNameUnclear: (): Problem =>
    notStatic(
      "This argument reads a value, but the compiler cannot tell which parameter gets it.",
      "Do not spread arguments here, and do not use `arguments` in the function.",
    ),
  dynamicScope: (): Problem =>
    notStatic(
      "`eval` and `with` hide which variables this code uses, so the compiler cannot keep their meaning.",
      "Move that part into a helper function of its own.",
    ),
  superInMethod: (): Problem =>
    notStatic(
      "This method is inlined where it is called, and `super` means nothing there.",
      "Name the object that `super` stands for.",
    ),
  sloppyCode: (): Problem =>
    notStatic(
      "This code means something else in strict mode, and is inlined into a strict spec.",
      "Make it valid strict code.",
    ),
  declaresOnImport: (what: string): Problem =>
    notStatic(
      `This module declares ${what} at its top level, which would not become part of this spec.`,
      "Wrap them in a function and call it, or name the module in the `setup` option.",
    ),
  mayHaveGuests: (what: string): Problem =>
    notStatic(
      `This calls code that is not compiled and may declare ${what}, which need the runner's own hooks and groups.`,
      "To have the file flat, declare them in the spec or in a compiled helper.",
    ),
  needsDialect: (name: string): Problem =>
    notStatic(
      `\`${name}\` is not imported, and no dialect says whose it is.`,
      'Import it from "specflat", or set the `dialect` option to your runner.',
    ),
  examplesInSetup: (): Problem =>
    notStatic("A setup module declares a group or an example.", "Move it to a spec file."),
  freshInAround: (name: string): Problem =>
    notStatic(
      `Around hooks start before the statements of a fresh group, so \`${name}\` would be made anew after this.`,
      `Declare it as a value: \`let ${name} = lazy(…)\`.`,
    ),

  insideExample: (what: string, where: string): Problem =>
    problem(
      "inside-example",
      `${what} is declared inside ${where}, when every spec has already been collected.`,
      "Move it out into the group's body.",
    ),

  valueOutsideExample: (name: string, where: string, form?: string): Problem =>
    problem(
      "value-outside-example",
      `\`${name}\` is used in ${where}, where no example is running.`,
      form
        ? `Write \`${form}\``
        : "Use it in an example or in an example's hook, or make it a plain constant.",
    ),

  valueMisplaced: (macro: string): Problem =>
    problem(
      "value-misplaced",
      `${macro}() makes a variable, and cannot stand here.`,
      `Write \`const name = ${macro}(…)\`, assign it to a value in a group's body, or pass it to shared examples.`,
    ),
  valueExportedFromGroup: (): Problem =>
    problem(
      "value-misplaced",
      "This value is exported from inside a group or a function, and exists only there.",
      "Declare it at the top level of its file.",
    ),
  valueUsing: (macro: string): Problem =>
    problem(
      "value-misplaced",
      "`using` would end with the group's body, before any example has run.",
      `Write \`const name = ${macro}(init, (made) => made[Symbol.dispose]())\`.`,
    ),
  promiseUnpacked: (): Problem =>
    problem(
      "value-misplaced",
      "This pattern would take its names from a promise, and get nothing.",
      "Use fixture(), or fixture.once() in place of once(). Both are awaited before their names are taken.",
    ),

  onceAssigned: (name: string): Problem =>
    problem(
      "once-assigned",
      `\`${name}\` is made once for its group, and cannot be assigned or overridden.`,
      "Declare it with lazy(), or declare another.",
    ),

  constantAssigned: (name: string): Problem =>
    problem(
      "constant-assigned",
      `\`${name}\` is a constant.`,
      "Declare it with `let`. To override an imported value, export a function that assigns it.",
    ),

  overrideInLoop: (name: string): Problem =>
    problem(
      "override-in-loop",
      `\`${name}\` is overridden on each turn of a loop, and an override holds for its whole group.`,
      "Give each turn a group of its own with describe().",
    ),

  suiteHookMisplaced: (macro: string): Problem =>
    problem(
      "suite-hook-misplaced",
      `${macro}() may stand only at the top level of a setup module.`,
      "Move it to a module that the `setup` option names, or use a group hook.",
    ),

  onlyForbidden: (): Problem =>
    problem("only-forbidden", "Focus is forbidden in this run.", "Remove the focus."),

  moduleNotFound: (specifier: string): Problem =>
    problem(
      "module-not-found",
      `Cannot find "${specifier}", so what this call declares is unknown.`,
      "Correct the path, or create the module.",
    ),
  setupNotFound: (file: string): Problem =>
    problem(
      "module-not-found",
      `Cannot find the setup module ${file}.`,
      "Correct the `setup` option.",
    ),

  exportNotFound: (name: string, specifier: string): Problem =>
    problem(
      "export-not-found",
      `"${specifier}" does not export \`${name}\`.`,
      "Correct the name, or export it.",
    ),
  notOurs: (name: string): Problem =>
    problem(
      "export-not-found",
      `"specflat" does not export \`${name}\`.`,
      /^(expect|assert|vi|jest|mock)$/.test(name)
        ? 'It has no assertions or mocks. Take them from your runner, or from "node:assert".'
        : "Correct the name, or import it from the package that has it.",
    ),

  exportConflict: (name: string): Problem =>
    problem(
      "export-conflict",
      `The flat module exports \`${name}\` itself.`,
      "Export yours under another name.",
    ),

  idleHook: (): Problem =>
    problem(
      "unsupported",
      "The runner refuses a hook in a group with no tests.",
      "Add a test, or remove the hook.",
    ),
  inSourceTests: (): Problem =>
    problem(
      "unsupported",
      "Tests that are declared through import.meta are not compiled, so they get no values and no hooks of a setup module.",
      "Move them to a spec file.",
    ),
  needsRealSuite: (): Problem =>
    problem(
      "unsupported",
      "This needs the runner's own object for the group.",
      "To have the file flat, use the runner's global functions.",
    ),
  openGroup: (macro: string): Problem =>
    problem(
      "unsupported",
      `This ${macro}() has no body, so the tests that follow may belong to it.`,
      "To have the file flat, give it a body.",
    ),
  needsTarget: (what: string, target: string): Problem =>
    problem(
      "unsupported",
      `${what} can run only on the ${target} target.`,
      `Compile with the target "${target}".`,
    ),
  ordersDiffer: (): Problem =>
    problem(
      "unsupported",
      "Projects that share a server run this spec with different settings of sequence.hooks.",
      "Set sharedViteServer to false, so that the spec is compiled for each project.",
    ),
  runnerCannotBeTold: (runner: string): Problem =>
    problem(
      "unsupported",
      `In a file in ${runner}'s words, ${runner} runs the groups and tests, and it has no way to be told this.`,
      `Use ${runner}'s own settings in place of spread metadata, \`timeout\`, \`retry\`, \`concurrent\` or another \`order\`.`,
    ),
  hookGetsNoFixtures: (runner: string): Problem =>
    problem(
      "unsupported",
      `This hook runs among specflat's group hooks, \`once\` values or setup modules, where ${runner} cannot give it fixtures.`,
      "Move it to a group of the spec that has no group hook of specflat's, or leave out its parameters.",
    ),
  subtestHooks: (): Problem =>
    problem(
      "unsupported",
      "node:test would run the hooks around each subtest too, and a flat test runs them once.",
      "Declare the subtests in a `describe`.",
    ),
  runnerGlobal: (name: string): Problem =>
    problem(
      "unsupported",
      `The flat module has no runner, so the global object has no \`${name}\`.`,
      `Write plain \`${name}\`.`,
    ),
  needsJsx: (): Problem =>
    problem(
      "unsupported",
      "JSX is inlined from here into a spec whose extension does not allow it.",
      "Rename the spec to .tsx.",
    ),
  otherRules: (what: string): Problem =>
    problem(
      "unsupported",
      `This is inlined into a spec that has other rules for ${what}, by its tsconfig.json, its language or a pragma.`,
      "Give both files the same rules, or move this into a function or a class at the top level of its file.",
    ),
  immovable: (what: string): Problem =>
    problem(
      "unsupported",
      `${what} depends on the file that it stands in, and this code is inlined into another.`,
      "Move it to the top level of its file, or into a helper function there.",
    ),
  needsScript: (): Problem =>
    problem(
      "unsupported",
      "Vitest runs a spec as an ES module, where this is not valid.",
      "Make it valid strict code.",
    ),
  needsModule: (): Problem =>
    problem(
      "unsupported",
      "An async group body needs top-level await, which CommonJS lacks.",
      "Make the spec an ES module.",
    ),

  valueShadowed: (name: string): Problem =>
    problem(
      "value-shadowed",
      `This declares a new \`${name}\`, which outer hooks and values do not see.`,
      `To override the outer one, assign to it: \`${name} = …\`.`,
    ),

  freshMayWrite: (name: string): Problem =>
    problem(
      "fresh-too-late",
      `In a fresh group this runs for each example. If it changes \`${name}\`, the specs that are declared from that do not see it.`,
      "Move the statement out of the fresh group, or give it a copy.",
    ),

  fixtureBeforeSet: (fixture: string, value: string): Problem =>
    problem(
      "fixture-early",
      `The fixture \`${fixture}\` is made before this statement, so it does not see what the statement assigns to \`${value}\`.`,
      `Set \`${value}\` in an earlier statement, or override it in a group.`,
    ),
  fixtureOutsideRun: (fixture: string): Problem =>
    problem(
      "fixture-early",
      `The fixture \`${fixture}\` is made before this whole statement, outside whatever the statement opens around \`run\`.`,
      "Move the mention into a hook inside this one. If sooner is meant, mention the fixture in an earlier statement.",
    ),

  plainParameterAssigned: (name: string): Problem =>
    problem(
      "parameter-assigned",
      `\`${name}\` was given no value, so this is no override: every example of the function sees it.`,
      "Pass the argument as `lazy(() => …)`, or declare a value from the parameter and override that.",
    ),
  aliasAssigned: (name: string, original: string): Problem =>
    problem(
      "parameter-assigned",
      `This changes only the parameter \`${name}\`. The hooks and values that read the caller's \`${original}\` do not see it.`,
      `Assign to \`${original}\` itself, in the caller or in a callback that it passes.`,
    ),

  hookUnused: (): Problem =>
    problem(
      "hook-unused",
      "This file has no examples, so its hooks never run.",
      "To run them around every spec, name the file in the `setup` option.",
    ),

  rootHookLocal: (): Problem =>
    problem(
      "root-hook-local",
      "This root hook is inlined, so it reaches only the examples of its own file.",
      "To reach every file, move it to a `setup` module.",
    ),

  leftNested: (reason: Wording): Problem =>
    problem("left-nested", `The file was left as it is. ${reason.message}`, reason.fix),

  tsconfigUnread: (reason: string): Problem =>
    problem(
      "tsconfig-unread",
      `This file cannot be read, so TypeScript's defaults apply. ${reason}`,
      "Correct it, or install what it extends.",
    ),

  typeError: (message: string, number: number): Problem =>
    problem("type-error", `${message} (TS${number})`, "Correct the types."),

  droppedPromise: (hook: string): Problem =>
    problem(
      "dropped-promise",
      `Nothing waits for this promise, so the ${hook} hook may end before it does.`,
      "Await or return it. If that is meant, put `void` before it.",
    ),

  missingAwait: (name: string): Problem =>
    problem(
      "missing-await",
      `\`${name}\` is a promise, and is used here as if it were its result.`,
      `Write \`await ${name}\`, or declare it with fixture(), which is awaited for you.`,
    ),

  valueUnused: (name: string, isOverride: boolean): Problem =>
    problem(
      "value-unused",
      `No example reaches ${isOverride ? "this override of " : ""}\`${name}\`.`,
      "Remove it, or use it in an example.",
    ),

  filterUnmatched: (hook: string): Problem =>
    problem(
      "filter-unmatched",
      `The filter leaves this ${hook} hook out everywhere.`,
      "Check its keys and values against the metadata.",
    ),
  filterMissesList: (key: string): Problem =>
    problem(
      "filter-unmatched",
      `The metadata \`${key}\` is a list, and this filter matches only what equals it as a whole.`,
      `Use a function, such as \`({ ${key} }) => ${key}?.includes(…)\`.`,
    ),

  duplicateName: (name: string): Problem =>
    problem(
      "duplicate-name",
      `Two examples are named "${name}".`,
      "Give each its own title, so that reports and snapshots can tell them apart.",
    ),

  staleArgument: (name: string): Problem =>
    problem(
      "stale-argument",
      `\`${name}\` is passed now, before the hook that assigns it has run.`,
      `Pass \`lazy(() => ${name})\`, or make it a value.`,
    ),

  eagerTooEarly: (name: string, later: string): Problem =>
    problem(
      "eager-too-early",
      `The eager \`${name}\` reads \`${later}\`, which is awaited only after it.`,
      `Declare \`${later}\` with fixture(), which is made wherever it is needed.`,
    ),

  onceInAround: (name: string): Problem =>
    problem(
      "once-in-around",
      `\`${name}\` is made inside the aroundEach of the first example that reads it. If that rolls back, later examples lose what it wrote.`,
      "Declare it with fixture.once(), which is made outside every example's hooks.",
    ),

  lazyForgotten: (name: string): Problem =>
    problem(
      "lazy-forgotten",
      `\`${name}\` is a plain variable, so this assignment holds for the examples of other groups too.`,
      `To override it in this group alone, declare it as \`let ${name} = lazy(() => …)\`.`,
    ),

  disposeDropped: (name: string): Problem =>
    problem(
      "dispose-dropped",
      `Nothing disposes of this \`${name}\`: an override does not inherit \`dispose\`.`,
      `Write \`${name} = lazy(make, dispose)\`, with \`() => {}\` if it needs none.`,
    ),

  notEjected: (reason: string): Problem =>
    problem(
      "not-ejected",
      `The spec was left as it is. ${reason}`,
      "Change this place by hand, and eject again.",
    ),

  notMigrated: (reason: string): Problem =>
    problem(
      "not-migrated",
      `The file was left as it is. ${reason}`,
      "Change this place by hand, and migrate again.",
    ),
};
