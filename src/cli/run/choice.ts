import type { Test } from "../../runtime/types.js";
import { pathArgument, type Flags } from "./flags.js";
import type { FailureRecord } from "./record.js";
import { filterOf, rankOf, shuffled } from "./selection.js";
import { shardOf } from "./shards.js";
import type { Trial } from "./trial.js";

/** What narrows a run besides its flags. */
export interface Limits {
  byLines: Map<string, (test: Test) => boolean>;
  failures: FailureRecord | undefined;
  trial: Trial;
}

/** Which files and examples run, and in what order. */
export class Choice {
  readonly files: string[];
  readonly declared = new Map<string, Test[]>();
  /** The filters matched something, if only for another shard. */
  hasMatch = false;
  private readonly matches: (test: Test) => boolean;
  private readonly specCount: number;
  private readonly flags: Flags;
  private readonly limits: Limits;

  constructor(specs: string[], flags: Flags, limits: Limits) {
    const { seed } = flags;
    const { failures, trial } = limits;
    this.files = specs
      .filter((file) => !failures || failures.has(file))
      .filter((file) => !trial || file in trial);
    if (seed !== undefined)
      this.files.sort((a, b) => rankOf(seed, pathArgument(a)) - rankOf(seed, pathArgument(b)));
    this.matches = filterOf(flags);
    this.specCount = specs.length;
    this.flags = flags;
    this.limits = limits;
  }

  choose(file: string, tests: Test[]): Test[] {
    const { seed, shard } = this.flags;
    const { byLines, failures, trial } = this.limits;
    this.declared.set(file, tests);
    const tried = trial && new Set(trial[file]);
    let wanted = tests;
    if (failures) wanted = failures.failedAmong(file, tests);
    else if (tried) wanted = tests.filter((_, index) => tried.has(index));
    const isAtLine = byLines.get(file) ?? (() => true);
    const matching = wanted.filter((test) => this.matches(test) && isAtLine(test));
    this.hasMatch ||= matching.length > 0;
    const own = shard && shardOf(tests, pathArgument(file), this.specCount, shard);
    const chosen = own ? matching.filter((test) => own.has(test)) : matching;
    return seed === undefined ? chosen : shuffled(chosen, seed);
  }
}
