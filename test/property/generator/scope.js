// The variables in sight of some code, and which of them it may use.
import { NAMES } from "./shapes.js";

export const isOfGroup = ({ kind }) => kind === "once" || kind === "fixture.once";

/** A definition reads only names that rank below its own, which rules out cycles. */
export const rankOf = ({ name }) => NAMES.indexOf(name);

const isPlain = ({ type, isFresh }) => (type === "constant" || type === "counter") && !isFresh;

/** What can be read from each kind of code. */
const READERS = {
  example: () => true,
  // An around hook or a value may run before the statements of a fresh group.
  around: ({ isFresh }) => !isFresh,
  value: ({ isFresh }) => !isFresh,
  group: (variable) => isPlain(variable) || isOfGroup(variable),
  once: (variable) => isPlain(variable) || variable.kind === "once",
};

export class Scope {
  constructor(variables = [], isFresh = false) {
    this.variables = new Map(variables.map((variable) => [variable.name, variable]));
    this.isFresh = isFresh;
  }

  get all() {
    return [...this.variables.values()];
  }

  with(variables, isFresh = false) {
    return new Scope([...this.all, ...variables], this.isFresh || isFresh);
  }

  where(isKept) {
    return new Scope(this.all.filter(isKept), this.isFresh);
  }

  readableFrom(reader) {
    return this.where(READERS[reader]);
  }

  /** The variable that a random number stands for, if there is any. */
  choose(pick, isWanted) {
    const wanted = this.all.filter(isWanted);
    return pick === undefined ? undefined : wanted[pick % wanted.length];
  }
}

export const isAssignable = (variable) =>
  variable.type === "value" && !isOfGroup(variable) && !variable.isReadOnly;

/** Whether it can be given a string. Readers of the others expect a promise. */
export const isSettable = (variable) => isAssignable(variable) && !variable.isPromise;
