import assert from "node:assert/strict";

const { allTests, teardown, test } = specflat();

test(["Array", "starts empty"], { at: "plain.spec.js:5:3" }, () => assert.equal([].length, 0));

test(["Array", "at()", "counts back from the end"], { at: "plain.spec.js:8:5" }, () => {
  // A negative index is the point of at().
  assert.equal([1, 2, 3].at(-1), 3);
});

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
function specflat() {
  const startTimer = unfaked("setTimeout");
  const stopTimer = unfaked("clearTimeout");
  const now = unfaked("Date").now;
  const LONGEST_TIMER = 2 ** 31 - 1;
  const declared = [];
  const loading = { list: declared, deferred: [], isOver: false };

  /** One run of an example or a group: the errors so far, and the clock. */
  class Steps {
    errors = [];
    ended = false;
    abandoned = false;
    /** A helper from another module may make values here, although this one has none. */
    cells = new Map();
    made = [];
    making = [];
    /** Thrown to leave a piece of code without failing. */
    signal = this;
    limit = 0;
    deadline = Infinity;
    /** For each unfinished step, innermost last, a way to stop waiting for it. */
    waits = [];

    constructor(path, meta, host) {
      this.title = path.at(-1) ?? "";
      this.path = path;
      this.meta = meta;
      this.host = host;
    }

    get stopped() {
      return this.errors.length > 0 || this.skipped !== undefined;
    }

    fail(error) {
      if (error !== this.signal && !this.errors.includes(error)) this.errors.push(error);
    }

    /** Fails the step in progress, and moves on without it. */
    abort(error) {
      this.fail(error);
      this.abandoned = true;
      this.setClock(this.limit);
      this.waits.at(-1)?.giveUp?.();
    }

    setClock(limit, remaining = limit) {
      this.limit = limit && limit < LONGEST_TIMER ? limit : 0;
      this.deadline = this.limit > 0 ? now() + remaining : Infinity;
      if (this.timer !== undefined) stopTimer(this.timer);
      this.timer = undefined;
      if (this.waits.some((wait) => wait.giveUp)) this.watchClock();
    }

    watchClock() {
      if (this.limit > 0) this.timer ??= startTimer?.(() => this.abort(this.timeoutError()), Math.max(0, this.deadline - now()));
    }

    /** Code that blocks gives the timer no chance to fire. */
    checkClock() {
      if (now() > this.deadline && !this.host.allowsBlocking && !this.abandoned) this.fail(this.timeoutError());
    }

    timeoutError() {
      return new Error(
        `${this.path.length > 0 ? `"${this.path.join(" > ")}"` : "A top-level hook"} timed out after ${this.limit} ms.`,
      );
    }

    /** Runs work, records its failure and never throws. It returns a promise only if the work does. */
    guard(work) {
      const wait = {};
      const finish = () => {
        this.waits.splice(this.waits.lastIndexOf(wait), 1);
      };
      this.waits.push(wait);
      try {
        const result = callAs(this, work, this);
        if (isThenable(result)) {
          return new Promise((resolve) => {
            wait.giveUp = () => {
              if (this.waits.includes(wait)) finish();
              resolve();
            };
            this.watchClock();
            Promise.resolve(result).then(wait.giveUp, (error) => {
              if (this.waits.includes(wait)) this.fail(error);
              wait.giveUp();
            });
          });
        }
      } catch (error) {
        this.fail(error);
      }
      finish();
      return undefined;
    }

    /** Marks the start of a hook. */
    beginHook(_tearsDown) {}

    async end() {
      while (this.made.length > 0) {
        const { value, dispose } = this.made.pop();
        this.beginHook(true);
        await this.guard(() => Promise.resolve(value).then(dispose, () => {}));
      }
      this.setClock(0);
      this.ended = true;
    }
  }

  /** One attempt at one example. */
  class Example extends Steps {
    inBody = true;

    constructor({ path, meta, location, options }, host) {
      super(path, meta, host);
      this.location = location;
      this.runner = host.runner;
      this.given = options.given;
      this.timeout = meta.timeout ?? options.group?.setting("timeout") ?? host.timeout;
      this.retry = meta.retry ?? options.group?.setting("retry") ?? 0;
    }

    skip = (why = "skipped") => {
      this.skipped ??= why;
      throw (this.signal = new Error(`The example was skipped: ${why}`));
    };

    beginHook() {
      this.inBody = false;
    }

    async perform(steps) {
      running.examples.add(this);
      this.setClock(this.timeout);
      await this.guard(steps);
      this.checkClock();
      await this.end();
      running.examples.delete(this);
    }
  }

  /** Shared by all compiled modules, so that a helper in one finds the example of another. */
  const running = (globalThis[Symbol.for("specflat.running.1")] ??= { examples: new Set(), made: [] });
  const teardownErrors = [];

  /** Fake timers keep the function that they replaced on their clock. */
  function unfaked(name) {
    const current = globalThis[name];
    return current?.clock?.[`_${name}`] ?? current;
  }

  function pathOf(titles) {
    const path = titles.map(titleOf);
    if (loading.isOver) throw new Error(`"${path.join(" > ")}" was declared after its file had loaded, too late to run.`);
    return path;
  }

  function locationOf(place) {
    const parts = place.split(":");
    const column = Number(parts.pop());
    const line = Number(parts.pop());
    return { file: parts.join(":"), line, column };
  }

  function reasonToSkip(options, hasSteps) {
    const { group, meta, skip, todo } = options;
    const why = skip || meta?.skip || group?.chain.find((outer) => outer.options.skip)?.options.skip;
    if (why) return typeof why === "string" ? why : "skipped";
    if (!hasSteps || ("given" in options && options.given === undefined)) return typeof todo === "string" ? todo : "todo";
    return undefined;
  }

  function test(titles, options, steps) {
    const path = pathOf(titles);
    const entry = {
      name: path.join(" > "),
      path,
      location: locationOf(options.at),
      includedAt: options.includedAt?.map(locationOf) ?? [],
      meta: options.meta ?? {},
      run: () => entry.start({}),
      start: (host) => runTest(entry, steps, host),
      skipped: reasonToSkip(options, steps !== undefined),
      options,
    };
    loading.list.push(entry);
  }

  function allTests() {
    loading.isOver = true;
    const tests = declared.flat(Infinity);
    return tests;
  }

  /** One error is thrown as it is. Several are thrown together, the first one first. */
  function throwAll(errors) {
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) throw new AggregateError(errors, `${errors.length} errors:\n${errors.map(messageOf).join("\n")}`);
  }

  function messageOf(error) {
    try {
      return String(error?.message ?? error);
    } catch {
      return "a value that cannot be printed";
    }
  }

  function isThenable(value) {
    return typeof value?.then === "function";
  }

  function callAs(caller, work, ...args) {
    const outer = running.caller;
    running.caller = caller;
    try {
      return work(...args);
    } finally {
      running.caller = outer;
    }
  }

  async function runTest(test, steps, host) {
    if (test.skipped !== undefined) return { skipped: test.skipped };
    return outcomeOf(await attempts(test, steps, host, []));
  }

  function outcomeOf({ errors, skipped }) {
    throwAll(errors);
    return skipped === undefined ? undefined : { skipped };
  }

  async function attempts(test, steps, host, groups) {
    const context = groups.at(-1)?.context ?? running.context;
    for (let retries = 0; ; retries += 1) {
      const example = new Example(test, host);
      host.started?.(example);
      const isBlocked = groups.some((group) => group.stopped);
      if (!isBlocked) await (context ? context(() => example.perform(steps)) : example.perform(steps));
      if (isBlocked || example.errors.length === 0 || host.retries || retries >= example.retry) return example;
    }
  }

  async function teardown() {
    const file = new Steps([], {}, {});
    file.made = running.made;
    await file.end();
    throwAll([...teardownErrors.splice(0), ...file.errors]);
  }

  function titleOf(title) {
    return typeof title === "function" ? title.name || "<anonymous>" : String(title);
  }

  return { allTests, teardown, test };
}
