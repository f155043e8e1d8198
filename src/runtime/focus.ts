// Which tests run, and which of them at once.
import type { FlatFile, Group, Test } from "./types.js";

export function withModifiers(file: FlatFile): void {
  const { allTests } = file;
  file.allTests = () => {
    const tests = allTests();
    for (const test of tests) {
      test.skipped = reasonToSkip(test);
      for (const outer of test.options.group?.chain ?? [])
        test.options.concurrent ??= outer.options.concurrent;
    }
    file.focus?.(tests);
    for (const test of tests) {
      const { skipped } = test;
      if (skipped !== undefined) test.start = async () => ({ skipped });
    }
    return tests;
  };
}

function reasonToSkip({ options, steps }: Test): string | undefined {
  const skippedGroup = options.group?.chain.find((outer) => outer.options.skip);
  const why = options.skip || options.meta?.skip || skippedGroup?.options.skip;
  if (why) return typeof why === "string" ? why : "skipped";
  const hasBody = steps !== undefined && !("given" in options && options.given === undefined);
  if (hasBody) return undefined;
  return typeof options.todo === "string" ? options.todo : "todo";
}

export function withFocus(file: FlatFile): void {
  file.focus = (tests) => {
    const { groups = [], rules } = file;
    const hasFocus = (): boolean => [...groups, ...tests].some(({ options }) => options.only);
    if (hasFocus()) (rules?.focus ?? spreadFocus)(tests, groups);
    // A dialect's rule may have taken the only focus away.
    if (!hasFocus()) return;
    for (const test of tests) if (!test.options.only) test.skipped ??= "not in focus";
  };
}

/** Puts in focus the tests of a focused group, unless a focus inside that group narrows it. */
function spreadFocus(tests: Test[], groups: Group[]): void {
  const narrowed = new Set([
    ...groups.flatMap(({ options }) => (options.only && options.parent?.chain) || []),
    ...tests.flatMap(({ options }) => (options.only && options.group?.chain) || []),
  ]);
  const isWhollyFocused = (group: Group): unknown => group.options.only && !narrowed.has(group);
  for (const { options } of tests) options.only ||= options.group?.chain.some(isWhollyFocused);
}
