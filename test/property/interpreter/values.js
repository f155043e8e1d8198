// Evaluates events, and the values that they read.
//
// Generated code awaits each promise as soon as it has it, so nothing here needs to be asynchronous.
import { catching, Failure, Unjudged } from "./outcomes.js";
import { withConstant } from "./tree.js";

/** What an example, or one run of a group, has made. */
export class Store {
  results = new Map();
  /** The values to dispose of, newest first. */
  disposals = [];
}

export const isOfGroup = ({ kind }) => kind === "once" || kind === "fixture.once";

export class Values {
  store = new Store();
  /** The variables of fresh groups. */
  fresh = new Map();
  /** Whether the example has ended, so that only what it left behind still reads these values. */
  isLate = false;
  #making = [];
  /** The eager values whose place has been reached, and the values that a step has set. */
  #placed = new Set();
  #set = new Set();

  /** `chain` has the groups around the code. `run` has the `log` and each open group's store. */
  constructor(chain, run) {
    this.chain = chain;
    this.run = run;
  }

  /** The declaration of a value, and then its overrides. The last one wins. */
  definitionsOf(binding) {
    const all = this.chain.flatMap(({ definitions }) => definitions);
    const own = all.filter((each) => each.binding === binding);
    return own.toSorted((a, b) => (b.type === "value") - (a.type === "value"));
  }

  /** The definition that a name stands for. In an override of that name, it is the one before. */
  resolve(binding, within) {
    const definitions = this.definitionsOf(binding);
    if (!within?.overrides.includes(binding)) return definitions.at(-1);
    return definitions[definitions.findIndex((each) => (each.whole ?? each) === within) - 1];
  }

  #storeOf(definition) {
    return isOfGroup(definition) ? this.run.storeOf(definition.binding.group) : this.store;
  }

  isMade(definition) {
    return this.#storeOf(definition).results.has(definition);
  }

  set(binding, result) {
    this.#set.add(binding);
    this.store.results.set(this.resolve(binding), result);
  }

  /** Makes an eager, in its place. */
  force(definition) {
    this.#placed.add(definition.binding);
    this.make(definition);
  }

  evaluate({ id, reads, fails, isPure }, scope, within) {
    const results = reads.map((read) => this.#read(read, scope, within));
    const text = isPure ? `${id}(${results.map(String)})` : this.run.log(id, results);
    if (fails) throw new Failure(id);
    return text;
  }

  #read(read, scope, within) {
    if (read.after) this.run.log(read.after);
    if (read.isSkipped) return "-";
    const binding = scope.get(read.variable);
    if (binding.type === "helper") {
      const own = withConstant(binding.scope, binding.parameter, read.argument);
      return this.evaluate(binding.event, own);
    }
    if (binding.type === "value") {
      const make = () => this.make(this.resolve(binding, within));
      return read.catches ? catching(make, () => "rejected") : make();
    }
    const state = binding.isFresh ? this.freshState(binding) : binding;
    if (binding.type === "constant") return state.text;
    if (read.counts) state.count += 1;
    return state.count;
  }

  freshState(binding) {
    if (!this.fresh.has(binding)) this.fresh.set(binding, {});
    return this.fresh.get(binding);
  }

  make(definition) {
    if (this.isLate && isOfGroup(definition)) throw new Unjudged("a once outlives its group");
    const { binding, promise, dispose } = definition;
    const store = this.#storeOf(definition);
    const isEarly =
      promise && binding.kind === "eager" && !this.#placed.has(binding) && !this.#set.has(binding);
    if (isEarly && !this.#endsAtOnce(definition))
      throw new Unjudged("an async eager races with a read before its place");
    if (!this.isMade(definition)) {
      const result = this.#initialise(definition);
      store.results.set(definition, result);
      if (dispose && !(result instanceof Failure)) store.disposals.unshift({ dispose, result });
    }
    const result = store.results.get(definition);
    if (result instanceof Failure) throw result;
    if (isEarly) throw new Failure("unsettled");
    return result;
  }

  #endsAtOnce(definition) {
    const { binding, promise, event } = definition;
    const isOnlyDefinition = this.definitionsOf(binding).length === 1;
    return isOnlyDefinition && promise === "async" && event.reads.length === 0 && !event.fails;
  }

  /** Gives the result, or the rejection of a promise that the example keeps. */
  #initialise(definition) {
    if (this.#making.includes(definition)) {
      const members = this.#making.slice(this.#making.indexOf(definition));
      if (members.some(({ promise }) => promise))
        throw new Unjudged("promises wait for each other");
      throw new Failure("cycle");
    }
    this.#making.push(definition);
    try {
      const keepsRejection =
        definition.promise && ["lazy", "eager"].includes(definition.binding.kind);
      if (!keepsRejection || this.isFixture(definition)) return this.#compute(definition);
      return catching(
        () => this.#compute(definition),
        (failure) => failure,
      );
    } finally {
      this.#making.pop();
    }
  }

  #compute(definition) {
    const { text, event, from, whole, scope } = definition;
    if (event) return this.evaluate(event, scope, definition);
    if (whole) return this.make(whole);
    if (!from) return text;
    const result = this.make(this.resolve(scope.get(from)));
    if (definition.isWatched) this.run.log("take", [result]);
    return result;
  }

  /** An override of a fixture is a fixture. */
  isFixture(definition) {
    const definitions = this.definitionsOf(definition.binding);
    const upToHere = definitions.slice(0, definitions.indexOf(definition) + 1);
    return upToHere.some(({ kind }) => kind?.startsWith("fixture"));
  }
}
