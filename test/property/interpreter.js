// What a spec means, worked out the slow way: by building the tree and walking it for each example.
// It shares nothing with the compiler.
import { arrange, passes, surround } from "./interpreter/hooks.js";
import { Mentions } from "./interpreter/mentions.js";
import { Outcome, Unjudged } from "./interpreter/outcomes.js";
import { StepRunner } from "./interpreter/runner.js";
import { declare, newGroup } from "./interpreter/tree.js";
import { Store } from "./interpreter/values.js";

export { Unjudged };

class Run {
  trace = [];
  fileErrors = [];
  /** What examples have left behind, until one of them releases it. */
  gated = [];
  /** The groups that are open, outermost first. */
  #open = [];
  #stores = new Map();
  /** The stores of the examples that have ended. */
  #ended = [];

  constructor({ model, setup = [], order }) {
    const log = (id) => this.log(id);
    this.order = order;
    this.setupGroup = declare(setup, new Map(), newGroup(), log);
    this.examples = declare(model, new Map(), newGroup(this.setupGroup), log).examples;
  }

  log(id, results = []) {
    this.trace.push(`${id}(${results})`);
    return this.trace.at(-1);
  }

  storeOf(group) {
    if (!this.#stores.has(group)) this.#stores.set(group, new Store());
    return this.#stores.get(group);
  }

  /** Gives the errors. */
  #dispose(store) {
    return store.disposals.splice(0).flatMap(({ dispose, result }) => {
      this.log("dispose", [result]);
      return dispose === "fails" ? "dispose" : [];
    });
  }

  #disposeOfLateValues() {
    const late = this.#ended.filter(({ disposals }) => disposals.length > 0);
    if (late.length > 1) throw new Unjudged("the order among values that two examples made late");
    if (late.flatMap((store) => this.#dispose(store)).length > 0)
      throw new Unjudged("whose failure a late disposal is");
  }

  #attempt(example) {
    const { chain } = example.group;
    const db = example.db ?? example.group.db;
    const applies = (hook) => hook.hook.endsWith("Each") && passes(hook, db);
    const levels = chain.map(({ hooks }) => hooks.filter(applies));
    const outcome = new Outcome();
    const runner = new StepRunner(chain, this);

    const steps = surround(arrange(levels, this.order), outcome, runner);
    const reachesBody = !steps.next().done && !outcome.hasStopped;
    if (reachesBody) outcome.attempt(() => runner.call(example));
    const bodyErrors = reachesBody ? outcome.errors.length : 0;
    steps.next();
    for (const cleanUp of runner.deferred) outcome.attempt(cleanUp);
    outcome.errors.push(...this.#dispose(runner.values.store));
    this.#disposeOfLateValues();
    runner.values.isLate = true;
    this.#ended.push(runner.values.store);

    const { errors, isSkipped } = outcome;
    if (example.mode !== "pending" || isSkipped) return outcome;
    if (errors.length > bodyErrors) return outcome;
    return bodyErrors > 0 ? { errors: [], isSkipped: true } : { errors: ["expected to fail"] };
  }

  #enter(group) {
    const applies = (hook) =>
      hook.hook.endsWith("All") &&
      (hook.group === group || hook.filter?.key === "when") &&
      passes(hook, group.db, group.ownDb ?? null);
    const hooks = group.chain.flatMap((each) => each.hooks.filter(applies));
    const outcome = new Outcome();
    const runner = new StepRunner(group.chain, this);
    const steps = surround(arrange([hooks], this.order), outcome, runner);
    steps.next();
    if (!outcome.hasStopped) outcome.attempt(() => makeGroupFixtures(group, runner.values));
    outcome.endSetup();
    this.#open.push({ group, outcome, steps, setupErrors: outcome.setupErrors });
  }

  #leave() {
    const { group, outcome, steps, setupErrors } = this.#open.pop();
    steps.next();
    this.fileErrors.push(...outcome.errors.slice(setupErrors.length));
    // A setup module's value lasts until the file's own teardown.
    if (group === this.setupGroup) return;
    this.fileErrors.push(...this.#dispose(this.storeOf(group)));
    this.#stores.delete(group);
  }

  /** The examples that have run in each group, since it was last complete. */
  #finished = new Map();

  #closeCompleteGroups(example) {
    for (const group of example.group.chain)
      this.#finished.set(group, new Set(this.#finished.get(group)).add(example));
    const isComplete = ({ group }) =>
      this.examples
        .filter((each) => !each.isSkipped && each.group.chain.includes(group))
        .every((each) => this.#finished.get(group).has(each));
    while (this.#open.length > 0 && isComplete(this.#open.at(-1))) {
      this.#finished.delete(this.#open.at(-1).group);
      this.#leave();
    }
  }

  runExample(example) {
    if (example.isSkipped) return { errors: [], isSkipped: true };
    const { chain } = example.group;
    const open = this.#open;
    while (open.length > 0 && !chain.includes(open.at(-1).group)) this.#leave();
    while (open.length < chain.length && !open.at(-1)?.setupErrors.length)
      this.#enter(chain[open.length]);

    let outcome = { errors: open.at(-1).setupErrors };
    if (outcome.errors.length === 0) {
      outcome = this.#attempt(example);
      if (example.mode === "retry" && outcome.errors.length > 0) outcome = this.#attempt(example);
    }
    this.#closeCompleteGroups(example);
    return outcome;
  }

  teardown() {
    while (this.#open.length > 0) this.#leave();
    this.fileErrors.push(...this.#dispose(this.storeOf(this.setupGroup)));
  }
}

/** The generator hides each `fixture.once` that no running example is sure to mention. */
function makeGroupFixtures(group, values) {
  const mentions = new Mentions(values);
  for (const definition of group.definitions)
    if (definition.kind === "fixture.once" && definition.binding.isHidden === false)
      mentions.ofDefinition(definition);
  mentions.make();
}

function lineOf({ name }, { errors, isSkipped }) {
  if (errors.length > 0) return `failed ${name}: ${errors.join(", ")}`;
  return `${isSkipped ? "skipped" : "passed"} ${name}`;
}

/** Gives the logged events, a line for each example that runs, and the errors of the teardown. */
export function interpret(program) {
  const run = new Run(program);
  const { examples } = run;
  const chosen = program.picks?.map((pick) => examples[pick % examples.length]) ?? examples;
  const results = chosen.map((example) => lineOf(example, run.runExample(example)));
  run.teardown();
  return { trace: run.trace, results, fileErrors: run.fileErrors };
}
