// `fixture.once`: a `once` that is awaited as its group opens.
import { makeFixtures, unmade } from "./fixtures.js";
import type { OnceCell } from "./once.js";
import type { GroupFixture, GroupRun } from "./types.js";

export function groupFixture(once: OnceCell, scope: GroupFixture["scope"]): GroupFixture {
  let settled: { made: unknown; result: unknown } | undefined;
  return {
    name: once.name,
    scope,
    // The `once` forgets what it made when its group closes.
    get isMade() {
      return settled !== undefined && settled.made === once.made;
    },
    get value() {
      if (!this.isMade) unmade(once.name);
      // If another `once` is reading this fixture, this read has that one disposed of first.
      void once.value;
      return settled!.result;
    },
    async fetch() {
      const given = once.value;
      const { made } = once;
      settled = { made, result: await given };
    },
  };
}

/** Returns the step that makes a group's fixtures as it opens: those that an example needs, unless that example is skipped. */
export function openingFixtures(lasts: "group" | "file" | "run"): (run: GroupRun) => Promise<void> {
  return ({ group }) => {
    const needed = [...group.tests].flatMap(({ options }) => options.needs?.() ?? []);
    const own = needed.filter((fixture) => fixture?.scope === lasts || fixture?.scope === group);
    return makeFixtures(...new Set(own));
  };
}
