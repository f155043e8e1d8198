import type { Work } from "./types.js";

/** A value that has to stay lazy, and that nothing outside its own test can reach. */
export function memo(init: Work): { value: unknown } {
  let made: { value: unknown } | undefined;
  return {
    get value() {
      made ??= { value: init() };
      return made.value;
    },
    set value(value) {
      made = { value };
    },
  };
}
