import { attempts, Example, outcomeOf } from "./example.js";
import { Group } from "./group.js";
import { running } from "./running.js";
import type {
  Callback,
  FlatFile,
  GroupOptions,
  Host,
  LiveGroup,
  Outcome,
  Schedule,
  Test,
} from "./types.js";

const chainOf = (group: LiveGroup | undefined): Group[] =>
  (group as Group | undefined)?.chain ?? [];

/** A group opens when a test needs it. It closes after its last test, or when a test outside it starts while it is idle. */
class GroupSchedule implements Schedule {
  file: FlatFile;
  groups: Group[] = [];
  open: Group[] = [];
  errors: unknown[] = [];
  lastChange: Promise<unknown> = Promise.resolve();
  overlapping: { scope: unknown; after: Promise<unknown>; ends: Promise<void>[] } | undefined;

  constructor(file: FlatFile) {
    this.file = file;
  }

  /** Groups are entered and left one at a time, even when examples run at once. */
  async change(work: () => Promise<void>): Promise<void> {
    // node:test charges an uncaught error to the test whose promise was last awaited, so the caller gets one of its own.
    await (this.lastChange = this.lastChange.then(work));
  }

  async leave(shouldLeave: (group: Group) => boolean): Promise<void> {
    for (const group of [...this.open].reverse()) {
      if (!shouldLeave(group) || this.open.some((inner) => inner.options.parent === group))
        continue;
      this.open.splice(this.open.indexOf(group), 1);
      this.errors.push(...(await group.leave()));
      if (group.finished.size === group.tests.size) group.finished.clear();
    }
  }

  /** Leaves the idle groups that are not its own, and enters those as far as their setup succeeds. */
  hold(innermost: LiveGroup | undefined, host: Host): Promise<void> {
    const chain = chainOf(innermost);
    for (const group of chain) group.busy += 1;
    return this.change(async () => {
      await this.leave((group) => group.busy === 0);
      let context = running.context;
      for (const group of chain) {
        if (!group.current) this.open.push(group);
        const run = await group.enter(host, context);
        if (run.stopped) break;
        context = run.context;
      }
    });
  }

  async release(innermost: LiveGroup | undefined, isLastTime: boolean): Promise<void> {
    for (const group of chainOf(innermost)) group.busy -= 1;
    if (isLastTime) await this.change(() => this.leave((group) => group.busy === 0));
  }

  async leaveAll(): Promise<unknown[]> {
    await this.change(() => this.leave(() => true));
    return this.errors.splice(0);
  }

  /** In a runner's dialect, concurrent tests overlap only with those of the same sequential group. It gives the way to end a turn. */
  async takeTurn(chain: Group[], depth: number): Promise<() => void> {
    const first = chain.findIndex((group) => group.options.concurrent);
    const scope = chain[(first < 0 ? chain.length : first) + depth - 1];
    if (!this.overlapping || this.overlapping.scope !== scope)
      this.overlapping = { scope, after: Promise.all(this.overlapping?.ends ?? []), ends: [] };
    const { ends, after } = this.overlapping;
    let end: () => void;
    ends.push(new Promise((resolve) => (end = resolve)));
    await after;
    return end!;
  }

  async run(test: Test, steps: Callback, host: Host): Promise<Outcome> {
    const { file } = this;
    const { group: innermost, concurrent } = test.options;
    const chain = chainOf(innermost);
    const depth = concurrent && !file.isNative ? file.rules?.overlapDepth : undefined;
    const endTurn = depth === undefined ? undefined : await this.takeTurn(chain, depth);
    await this.hold(innermost, host);
    const runs = chain.flatMap((group) => group.current ?? []);
    const isBlocked = runs.some((run) => run.stopped);
    const example = isBlocked
      ? new Example(test, host, file)
      : await attempts(test, steps, host, file, runs.at(-1)?.context);
    for (const run of runs) run.passOn(example);
    const hasFailed = example.errors.length > 0;
    for (const group of chain) {
      group.busy -= 1;
      group.finished.add(test);
      group.failures[hasFailed ? "add" : "delete"](test);
    }
    const isDone = (group: Group): boolean =>
      group.busy === 0 && group.finished.size === group.tests.size;
    if (!(host.retries && hasFailed) && this.open.some(isDone))
      await this.change(() => this.leave(isDone));
    endTurn?.();
    return outcomeOf(example);
  }
}

export function newGroup(file: FlatFile, titles: unknown[], options: GroupOptions = {}): Group {
  const group = new Group(file, file.pathOf(titles), options);
  (file.schedule ??= new GroupSchedule(file)).groups.push(group);
  return group;
}
