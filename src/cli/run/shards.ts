import { entryOf } from "../../compiler/lists.js";
import type { Group, Test } from "../../runtime/types.js";
import { rankOf } from "./selection.js";

export interface Shard {
  /** From 1. */
  index: number;
  count: number;
}

/** How far a group may exceed a fair share and still stay together. */
const SLACK = 1.5;
/** Beyond this many examples, only its own file says what a group's fair share is. */
const LARGE = 100;

/** The examples that should run together: those of the outermost group with hooks that has no more than `limit`. */
function unitsOf(tests: Test[], limit: number): Test[][] {
  const units = new Map<Group | Test, Test[]>();
  for (const test of tests) {
    const groups = test.options.group?.chain ?? [];
    const key = groups.find((group) => group.hooks && group.tests.size <= limit) ?? test;
    entryOf(units, key, (): Test[] => []).push(test);
  }
  return [...units.values()];
}

/** A shard's part of one file. It rests on nothing that differs between machines, nor on the order of the files. */
export function shardOf(
  tests: Test[],
  path: string,
  fileCount: number,
  { index, count }: Shard,
): Set<Test> {
  const shareOfFile = Math.ceil(tests.length / count);
  // The other files are not loaded yet, so they are taken to be as large as this one.
  const shareOfRun = Math.ceil((tests.length * fileCount) / count);
  const limit = Math.min(SLACK * shareOfRun, Math.max(LARGE, SLACK * shareOfFile));
  const units = unitsOf(tests, limit).sort((a, b) => b.length - a.length);
  const parts = Array.from({ length: Math.min(count, units.length) }, (): Test[] => []);
  for (const unit of units) {
    const smallest = parts.reduce((least, part) => (part.length < least.length ? part : least));
    smallest.push(...unit);
  }
  // Each file starts at a shard of its own, so that small files do not all land on the first.
  return new Set(parts[(index + rankOf(0, path)) % count]);
}
