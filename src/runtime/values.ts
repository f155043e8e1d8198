import { isThenable } from "./errors.js";
import { callAs, knownCaller, running, runningExample, type ValueOwner } from "./running.js";
import type { Callback, Cell, Made, Work } from "./types.js";

/** One definition of a `lazy` or `eager` value, in one example. */
export class ExampleValue implements Cell {
  name: string;
  owner: ValueOwner;
  key: string | Slot;
  init: Work;
  dispose: Callback | undefined;
  isEager: boolean;
  isMade = false;
  isSettled = false;
  result: unknown;
  rejection: { error: unknown } | undefined;

  constructor(owner: ValueOwner, key: string | Slot, init: Work, dispose?: Callback, isEager = false) {
    this.name = typeof key === "string" ? key : key.name;
    this.owner = owner;
    this.key = key;
    this.init = init;
    this.dispose = dispose;
    // @if eager
    this.isEager = isEager;
    owner.cells.set(key, this);
  }

  get value(): unknown {
    // @if outlives
    if (this.isCalledByAnother()) return this.successor().value;
    if (!this.isMade) this.make();
    // @if settle
    if (this.rejection) throw this.rejection.error;
    // @if eager
    if (this.isEager && !this.isSettled && isThenable(this.result)) {
      this.result.then(undefined, () => {});
      throw new Error(`The eager value \`${this.name}\` was read before its promise had been awaited. Declare it earlier.`);
    }
    return this.result;
  }

  set value(value: unknown) {
    // @if outlives
    if (this.isCalledByAnother()) {
      this.successor().value = value;
      return;
    }
    Object.assign(this, { result: value, isMade: true, isSettled: true, rejection: undefined });
  }

  /** Makes an eager value at its place among the hooks. */
  async settle(): Promise<void> {
    if (!this.isMade) this.make();
    try {
      this.value = await this.result;
    } catch (error) {
      this.rejection = { error };
      throw error;
    }
  }

  make(): void {
    const { making, made } = this.owner;
    if (making.includes(this)) {
      const cycle = [...making.slice(making.indexOf(this)), this].map((cell) => cell.name);
      throw new Error(`These values depend on each other: ${cycle.join(" -> ")}`);
    }
    making.push(this);
    try {
      this.result = callAs(this.owner, this.init);
    } finally {
      making.pop();
    }
    this.isMade = true;
    if (this.dispose) made.push({ value: this.result, dispose: this.dispose });
  }

  /** A callback that one example made, and that outlives it or is called by another, reads that other's value. */
  isCalledByAnother(): boolean {
    const { caller, examples } = running;
    return caller && caller !== this.owner && examples.has(caller) ? true : this.owner.ended && !this.owner.abandoned;
  }

  successor(): Cell {
    const cell = runningExample(`\`${this.name}\``).cells.get(this.key);
    if (cell instanceof ExampleValue) return cell;
    throw new Error(
      `\`${this.name}\` was read by a callback of another example, and the running one has no such value. Mention it in a hook.`,
    );
  }
}

/** How code outside the examples reaches the running example's value. */
export class Slot {
  name: string;
  /** The definition for examples that do not hold one of their own. */
  init: Work | undefined;
  dispose: Callback | undefined;

  constructor(name: string, init?: Work, dispose?: Callback) {
    this.name = name;
    this.init = init;
    this.dispose = dispose;
  }

  get value(): unknown {
    return cellOf(knownCaller(), this).value;
  }

  set value(value: unknown) {
    cellOf(knownCaller(), this).value = value;
  }
}

export function slot(name: string, init?: Work, dispose?: Callback): Slot {
  return new Slot(name, init, dispose);
}

export function cellOf(caller: ValueOwner | undefined, key: Slot): Cell {
  const example = runningExample(`\`${key.name}\``, caller);
  const cell = example.cells.get(key);
  if (cell) return cell;
  if (key.init) return new ExampleValue(example, key, key.init, key.dispose);
  throw new Error(`\`${key.name}\` was read during an example outside the group that declares it.`);
}

/** Lets an async helper remember who called it. */
export function whoCalls(): { cell(key: Slot): Cell; within<T>(work: () => T): T } {
  const known = knownCaller();
  const first = known && (known.abandoned || running.examples.has(known)) ? known : undefined;
  const caller = (): ValueOwner | undefined => running.caller ?? first;
  return { cell: (key) => cellOf(caller(), key), within: (work) => callAs(caller(), work) };
}

/** A `once` value. It lasts until the list that `madeIn` gives has been disposed of. */
export function sharedValue(name: string, init: Work, dispose?: Callback, madeIn = (): Made[] => running.made): Cell {
  let made: { value: unknown } | undefined;
  let isMaking = false;
  const make = (): { value: unknown } => {
    const list = madeIn();
    if (isMaking) throw new Error(`The once value \`${name}\` depends on itself.`);
    isMaking = true;
    try {
      // No example is the caller, since the value outlasts them all.
      const value = callAs({ cells: new Map(), made: [], making: [], ended: false, abandoned: false }, init);
      list.push({ value: undefined, dispose: () => (made = undefined) });
      if (dispose) list.push({ value, dispose });
      return { value };
    } finally {
      isMaking = false;
    }
  };
  return {
    name,
    get value() {
      return (made ??= make()).value;
    },
  };
}

/** What an exported value looks like to code that was not compiled against it. */
export function exportedValue(name: string): unknown {
  const refuse = (): never => {
    throw new Error(`\`${name}\` is a specflat value, and this file was not compiled to read it.`);
  };
  return new Proxy(() => {}, { get: refuse, set: refuse, has: refuse, apply: refuse, construct: refuse, ownKeys: refuse });
}
