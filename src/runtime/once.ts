import { callAs, directCaller, running, type ValueOwner } from "./running.js";
import type { Callback, Cell, Made, Work } from "./types.js";

export interface OnceCell extends Cell {
  /** Another object each time that the value is made. */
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
  const make = (): { value: unknown } => {
    const list = madeIn();
    if (isMaking) throw new Error(`The once value \`${name}\` depends on itself.`);
    const outer = running.making;
    const needs: Cell[] = [];
    isMaking = true;
    running.making = cell;
    try {
      // No example is the caller, since the value outlasts them all.
      const maker: ValueOwner = {
        cells: new Map(),
        made: [],
        making: [],
        ended: false,
        abandoned: false,
        needs,
      };
      const value = callAs(maker, init);
      if (Object.prototype.toString.call(value) === "[object Promise]") {
        const settle = (): void => {
          maker.isPending = false;
        };
        // As after an `init` that throws, the next read tries again.
        const forget = (): void => {
          settle();
          if (made?.value === value) made = undefined;
        };
        maker.isPending = true;
        (value as Promise<unknown>).then(settle, forget);
      }
      const reset = (): void => {
        made = undefined;
      };
      list.push({ value: undefined, dispose: reset, cell });
      if (dispose) list.push({ value, dispose, cell, needs });
      return { value };
    } finally {
      isMaking = false;
      running.making = outer;
    }
  };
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

/** Guards what a pattern is about to take apart. */
export function notPromise<T>(whole: T): T {
  if (Object.prototype.toString.call(whole) !== "[object Promise]") return whole;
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
