// `fixture.once`: a `once` that is awaited as its group opens.
import { makeFixtures, unmade } from "./fixtures.js";
import type { OnceCell } from "./once.js";
import type { GroupFixture, GroupRun } from "./types.js";

export function groupFixture(once: OnceCell, scope: GroupFixture["scope"]): GroupFixture {
  let settled: { of: unknown; result: unknown } | undefined;
  return {
    name: once.name,
    scope,
    // The `once` forgets what it made when its group closes.
    get isMade() {
      return settled !== undefined && settled.of === once.made;
    },
    get value() {
      if (!this.isMade) unmade(once.name);
      // The read tells a `once` that is being made what it must be disposed of before.
      void once.value;
      return settled!.result;
    },
    async fetch() {
      const given = once.value;
      const of = once.made;
      settled = { of, result: await given };
    },
  };
}

/** The step that makes those of a group's fixtures that its examples need. A skipped example needs none. */
export function openingFixtures(lasts: "group" | "file" | "run"): (run: GroupRun) => Promise<void> {
  return ({ group }) => {
    const needed = [...group.tests].flatMap(({ options }) => options.needs?.() ?? []);
    const own = needed.filter((fixture) => fixture?.scope === lasts || fixture?.scope === group);
    return makeFixtures(...new Set(own));
  };
}
