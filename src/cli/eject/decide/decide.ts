// Everything that is settled before any text is written.
import { entryOf } from "../../../compiler/lists.js";
import { parametersOf } from "../../../compiler/parse/ast.js";
import type { Plan } from "../../../compiler/plan/plan.js";
import { readsPrevious } from "../../../compiler/plan/values.js";
import type { Definition, Example, Hook, Piece, Value } from "../../../compiler/spec/tree.js";
import { refuse } from "../refusal.js";
import type { Runner } from "../runners.js";
import { chooseNatives, isConcurrent, isMovable, takesExample, type Natives } from "./natives.js";
import { canSplice, runsIn, schedule, type Run, type Schedule } from "./schedule.js";
import { valuesOf, type Form } from "./slots.js";

/** How code outside the tests gets each value. */
export type Forms = Map<Value, Form>;

export interface Decisions {
  natives: Natives;
  tests: Map<Example, Schedule>;
  /** For the values that helpers read, which have one form in all tests. */
  forms: Forms;
  /** The hooks that become named functions, with the values that they take. */
  named: Map<Hook, Forms>;
  /** The definitions that become named functions, with the values that they take. */
  makers: Map<Definition, Forms>;
}

/** A hook of one statement that is shorter than this says more than a name would. */
const SHORT_HOOK = 80;
const LONG_DEFINITION = 100;

/** A definition gets a function of its own once this many tests make it. */
const MANY_TESTS = 3;

/** The one form of each value that helpers read. A value that cannot be plain in all tests is added to `alwaysLazy`. */
function commonForms(tests: Schedule[], alwaysLazy: Set<Value>): Forms {
  const forms: Forms = new Map();
  for (const { slots } of tests) {
    for (const { value, isWinner } of slots.all) {
      const isReadOutside = isWinner && (value.isAmbient || value.escapes);
      const slot = isReadOutside ? slots.of(value) : undefined;
      if (!slot?.form) continue;
      const other = forms.get(value) ?? slot.form;
      const isMixed = (other === "plain") !== (slot.form === "plain");
      // A helper that takes a value as a parameter could not assign to the test's variable.
      if (isMixed || (slot.isWritten && !value.escapes)) alwaysLazy.add(value).add(slot.value);
      forms.set(value, other === "async" ? other : slot.form);
    }
  }
  return forms;
}

function isWorthNaming(hook: Hook, uses: number): boolean {
  const { piece, dialect } = hook;
  const fn = piece?.fn?.node;
  if (!fn || fn.generator || !dialect.isOwn) return false;
  if (takesExample(hook) || !isMovable(hook)) return false;
  const isLong = fn.body.end - fn.body.start > SHORT_HOOK;
  const hasStatements = fn.body.type === "BlockStatement" && fn.body.body.length > 1;
  return uses > 1 && (isLong || hasStatements || parametersOf(fn).length > 0);
}

/** The parameters that one function would need to do for all of some tests. A value that any keeps lazy is passed as a function. */
function parametersFor(piece: Piece, tests: Schedule[]): Forms | undefined {
  const forms: Forms = new Map();
  const values = valuesOf(piece).filter(({ escapes }) => !escapes);
  if (values.some(({ kind }) => kind === "fresh")) return undefined;
  for (const value of values) {
    const slots = tests.map(({ slots }) => slots.of(value));
    if (slots.some((slot) => !slot?.form || slot.isWritten)) return undefined;
    forms.set(value, slots.every((slot) => slot!.form === "plain") ? "plain" : "memo");
  }
  return forms;
}

/** Whether something has to be made between a hook's statements. */
function isInterrupted({ inside }: Run): boolean {
  return inside.flat().some(({ kind, slot }) => kind === "load" || slot.form === "plain");
}

/** The code of a long `const order = lazy(() => …)` that would mean the same as a function declaration. */
function longPieceOf(definition: Definition): Piece | undefined {
  const { init, anchor, label, value } = definition;
  const isDeclared = anchor.node.type === "VariableDeclarator" && label !== "argument";
  if (init.form !== "call" || !isDeclared || anchor.isConditional) return undefined;
  const { piece } = init;
  if (readsPrevious(definition) || piece.uses.values.has(value)) return undefined;
  const fn = piece.fn?.node;
  if (!fn || fn.params.length > 0 || !canSplice(piece, true)) return undefined;
  return fn.body.end - fn.body.start > LONG_DEFINITION ? piece : undefined;
}

function chooseMakers(tests: Schedule[]): Decisions["makers"] {
  const users = new Map<Definition, Schedule[]>();
  for (const test of tests)
    for (const { definition } of test.slots.all.filter(({ form }) => form))
      entryOf(users, definition, (): Schedule[] => []).push(test);
  const makers: Decisions["makers"] = new Map();
  for (const [definition, all] of users) {
    const piece = all.length >= MANY_TESTS && longPieceOf(definition);
    const forms = piece && parametersFor(piece, all);
    if (forms) makers.set(definition, forms);
  }
  return makers;
}

function chooseNamed(tests: Schedule[], natives: Natives): Decisions["named"] {
  const users = new Map<Hook, Schedule[]>();
  const interrupted = new Set<Hook>();
  for (const test of tests)
    for (const run of runsIn(test.stage)) {
      if (!run.hook) continue;
      entryOf(users, run.hook, (): Schedule[] => []).push(test);
      if (isInterrupted(run)) interrupted.add(run.hook);
    }
  const named: Decisions["named"] = new Map();
  for (const [hook, all] of users) {
    if (interrupted.has(hook) || !isWorthNaming(hook, all.length)) continue;
    const forms = parametersFor(hook.piece!, all);
    if (forms) named.set(hook, forms);
  }
  for (const [hook, groups] of natives.groups)
    if (isWorthNaming(hook, groups.length)) named.set(hook, new Map());
  return named;
}

export function decide(plan: Plan, runner: Runner): Decisions {
  const natives = chooseNatives(plan, runner);
  const native = new Set(natives.groups.keys());
  const examples = [...plan.examples.values()].filter(({ example }) => example.body);
  for (const planned of examples.filter(isConcurrent)) {
    const shared = planned.values.find(({ value }) => value.escapes)?.value;
    if (shared) refuse(shared, `Examples that run together would share \`${shared.name}\`.`);
  }
  const alwaysLazy = new Set<Value>();
  // A value that turns lazy changes the schedules, so they are made anew until none does.
  for (;;) {
    const known = alwaysLazy.size;
    const tests = examples.map((planned) => schedule(plan.spec, planned, native, alwaysLazy));
    const forms = commonForms(tests, alwaysLazy);
    if (alwaysLazy.size > known) continue;
    const byExample = new Map(tests.map((test) => [test.planned.example, test]));
    return {
      natives,
      tests: byExample,
      forms,
      named: chooseNamed(tests, natives),
      makers: chooseMakers(tests),
    };
  }
}
