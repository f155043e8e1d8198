// The values that could not become plain variables.
import { isThenable } from "./errors.js";
import {
  callAs,
  directCaller,
  knownCaller,
  ownerFor,
  running,
  runningExample,
  type ValueOwner,
} from "./running.js";
import type { Callback, Cell, Work } from "./types.js";

/** How code outside the examples reaches the running example's value. */
export interface Slot extends Cell {
  /** The definition to use in an example that has made no cell for the value. */
  init: Work | undefined;
  dispose: Callback | undefined;
}

/** One definition of a `lazy` or `eager` value, in one example. */
export class ExampleValue implements Cell {
  name: string;
  owner: ValueOwner;
  key: string | Slot;
  init: Work;
  dispose: Callback | undefined;
  isEager = false;
  isMade = false;
  isSettled = false;
  result: unknown;
  rejection: { error: unknown } | undefined;
  needs: Cell[] = [];
  /** The eager values that are awaited before this value is made. */
  sources: (() => ExampleValue[]) | undefined;
  /** Makes the fixtures that this value leads to. */
  prepare?: () => Promise<void>;
  /** The key of an overridden definition, by which a callback finds the same definition in a later example. */
  place: string | undefined;

  constructor(owner: ValueOwner, key: string | Slot, init: Work, dispose?: Callback) {
    this.name = typeof key === "string" ? key : key.name;
    this.owner = owner;
    this.key = key;
    this.init = init;
    this.dispose = dispose;
    owner.cells.set(key, this);
  }

  get value(): unknown {
    if (running.making)
      throw new Error(
        `\`${this.name}\` was used where no example is running: in the once value \`${running.making.name}\`.`,
      );
    const meant = this.owner.ended ? this.successor() : this;
    if (meant !== this) return meant.value;
    if (!this.isMade) this.make();
    if (this.rejection) throw this.rejection.error;
    if (this.isEager && !this.isSettled && isThenable(this.result)) {
      this.result.then(undefined, () => {});
      throw new Error(
        `The eager value \`${this.name}\` was read before its promise had been awaited. Declare it earlier, or with fixture(), which is made wherever it is needed.`,
      );
    }
    return this.result;
  }

  set value(value: unknown) {
    const meant = this.owner.ended ? this.successor() : this;
    if (meant === this) this.hold(value);
    else meant.value = value;
  }

  hold(value: unknown): void {
    Object.assign(this, { result: value, isMade: true, isSettled: true, rejection: undefined });
  }

  /** Makes an eager value at its place among the hooks. */
  async settle(): Promise<void> {
    if (this.prepare) await this.prepare();
    for (const other of this.isMade ? [] : (this.sources?.() ?? [])) await other.settle();
    if (!this.isMade) this.make();
    try {
      this.hold(await this.result);
    } catch (error) {
      this.rejection = { error };
      throw error;
    }
  }

  after(sources: () => ExampleValue[]): this {
    this.sources = sources;
    return this;
  }

  definedAt(place: string): this {
    this.place = `${this.name} ${place}`;
    this.owner.cells.set(this.place, this);
    return this;
  }

  /** A value's callbacks may read `others` after it has been made. Those are then newer, yet must outlast it. */
  disposeBefore(...others: Cell[]): void {
    this.needs.push(...others);
  }

  make(): void {
    const { making } = this.owner;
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
    if (this.dispose) disposedOf(this.owner, this.result, this.dispose, this);
  }

  /**
   * The cell to use once this cell's example has ended. Work that the example left running keeps this cell.
   * But if test A adds a listener and test B fires it, the listener gets B's cell.
   */
  successor(): Cell {
    const example = runningExample(`\`${this.name}\``, ownerFor(this.owner));
    if (example === this.owner) return this;
    const isOverridden = this.owner.cells.get(this.key) !== this;
    const key = isOverridden && this.place ? this.place : this.key;
    const cell = typeof key === "string" ? example.cells.get(key) : cellOf(example, key);
    if (cell) return cell;
    throw new Error(
      `\`${this.name}\` was read by a callback of another example, and the running one has no such value. Mention it in a hook.`,
    );
  }
}

/** Lists a value for disposal when its example ends. If that has ended already, the value goes with the next example or the file. */
export function disposedOf<T>(
  example: ValueOwner,
  value: T,
  dispose: Callback,
  cell?: ExampleValue,
): T {
  running.late ??= [];
  const list = example.ended ? running.late : example.made;
  list.push({ value, dispose, cell, needs: cell?.needs });
  return value;
}

/** Lets helper functions read a value that its test keeps in a constant. */
export function shareValue(example: ValueOwner, key: Slot, value: unknown): void {
  example.cells.set(key, { name: key.name, value });
}

export function lazyCell(
  example: ValueOwner,
  key: string | Slot,
  init: Work,
  dispose?: Callback,
): ExampleValue {
  return new ExampleValue(example, key, init, dispose);
}

export function eagerCell(
  example: ValueOwner,
  key: string | Slot,
  init: Work,
  dispose?: Callback,
): ExampleValue {
  return Object.assign(new ExampleValue(example, key, init, dispose), { isEager: true });
}

export function slot(name: string, init?: Work, dispose?: Callback): Slot {
  const made: Slot = {
    name,
    init,
    dispose,
    get value() {
      return cellOf(knownCaller(), made).value;
    },
    set value(value) {
      cellOf(knownCaller(), made).value = value;
    },
  };
  return made;
}

function cellOf(caller: ValueOwner | undefined, key: Slot): Cell {
  const example = runningExample(`\`${key.name}\``, caller);
  const cell = example.cells.get(key);
  if (cell) return cell;
  if (key.init) return new ExampleValue(example, key, key.init, key.dispose);
  throw new Error(`\`${key.name}\` was read during an example outside the group that declares it.`);
}

/** Lets the callbacks that a helper makes, and its code after an await, read the values of the example that called it. */
export function whoCalls(): { cell(key: Slot): Cell; withValues<T>(work: () => T): T } {
  const first = knownCaller();
  const caller = (): ValueOwner | undefined =>
    first?.isExample ? ownerFor(first) : directCaller();
  return { cell: (key) => cellOf(caller(), key), withValues: (work) => callAs(caller(), work) };
}

/** What an exported value looks like to code that was not compiled against it. */
export function exportedValue(name: string): unknown {
  const refuse = (): never => {
    throw new Error(`\`${name}\` is a specflat value, and this file was not compiled to read it.`);
  };
  return new Proxy(() => {}, {
    get: refuse,
    set: refuse,
    has: refuse,
    apply: refuse,
    construct: refuse,
    ownKeys: refuse,
  });
}
