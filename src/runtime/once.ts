// `once` values, which the examples of a group or of a file share.
import { kindOf } from "./errors.js";
import { callAs, directCaller, running, type ValueOwner } from "./running.js";
import type { Callback, Cell, Made, Work } from "./types.js";

export interface OnceCell extends Cell {
  /** A new object each time that the value is made, by which a fixture tells that its awaited result is out of date. */
  readonly made: object | undefined;
}

/** A `once` value. It lasts until the list that `madeIn` gives has been disposed of: by default, until the spec file ends. */
export function onceValue(
  name: string,
  init: Work,
  dispose?: Callback,
  madeIn = (): Made[] => running.made,
): OnceCell {
  let made: { value: unknown } | undefined;
  let isMaking = false;

  function forget(): void {
    made = undefined;
  }

  function make(): { value: unknown } {
    const list = madeIn();
    if (isMaking) throw new Error(`The once value \`${name}\` depends on itself.`);
    const outer = running.making;
    const maker = onceMaker();
    isMaking = true;
    running.making = cell;
    try {
      const value = callAs(maker, init);
      // After a rejection, as after an `init` that throws, the next read tries again.
      whilePending(maker, value, () => {
        if (made?.value === value) forget();
      });
      list.push({ value: undefined, dispose: forget, cell });
      if (dispose) list.push({ value, dispose, cell, needs: maker.needs });
      return { value };
    } finally {
      isMaking = false;
      running.making = outer;
    }
  }

  const cell = {
    name,
    get made() {
      return made;
    },
    get value() {
      directCaller()?.needs?.push(cell);
      made ??= make();
      return made.value;
    },
  };
  return cell;
}

/** The caller of a `once` callback. No example can be that, since the value outlasts them all. */
function onceMaker(): ValueOwner {
  return { cells: new Map(), made: [], making: [], ended: false, abandoned: false, needs: [] };
}

/** If `value` is a promise, marks its maker as pending until it settles. */
function whilePending(maker: ValueOwner, value: unknown, onRejected: () => void): void {
  if (kindOf(value) !== "Promise") return;
  const settle = (): void => {
    maker.isPending = false;
  };
  maker.isPending = true;
  (value as Promise<unknown>).then(settle, () => {
    settle();
    onRejected();
  });
}

/** Refuses a promise in `const { a } = lazy(…)`, where every name would be undefined. */
export function notPromise<T>(whole: T): T {
  if (kindOf(whole) !== "Promise") return whole;
  throw new TypeError(
    "A pattern cannot take values from a promise. Use fixture(), which is awaited.",
  );
}

/** A `once` value for each name in a pattern. */
export function partsOf(
  whole: Cell,
  names: string[],
  unpack: (whole: unknown) => Record<string, unknown>,
): Record<string, Cell> {
  let latest: { value: unknown; parts: Record<string, unknown> } | undefined;
  const partNamed = (name: string): Cell => ({
    name,
    get value() {
      const { value } = whole;
      if (!latest || latest.value !== value) latest = { value, parts: unpack(notPromise(value)) };
      return latest.parts[name];
    },
  });
  return Object.fromEntries(names.map((name) => [name, partNamed(name)]));
}
