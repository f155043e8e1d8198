import type { LiveGroup, Test } from "./types.js";

/** Puts in focus the tests of a focused group, unless a focus inside that group narrows it. */
export function spreadFocus(tests: Test[], groups: LiveGroup[]): void {
  const narrowed = new Set([
    ...groups.flatMap(({ options }) => (options.only && options.parent?.chain) || []),
    ...tests.flatMap(({ options }) => (options.only && options.group?.chain) || []),
  ]);
  for (const { options } of tests)
    options.only ||= options.group?.chain.some(
      (outer) => outer.options.only && !narrowed.has(outer),
    );
}
