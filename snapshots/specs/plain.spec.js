import assert from "node:assert/strict";

const { specFile } = specflat();
const { allTests, teardown, test } = specFile();

test(["Array", "starts empty"], { at: "plain.spec.js:5:3" }, () => assert.equal([].length, 0));

test(["Array", "at()", "counts back from the end"], { at: "plain.spec.js:8:5" }, () => {
  // A negative index is the point of at().
  assert.equal([1, 2, 3].at(-1), 3);
});

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
function specflat() {
  /** Fake timers keep the function that they replaced on their clock. */
  function unfaked(name) {
    const current = globalThis[name];
    return current?.clock?.[`_${name}`] ?? current;
  }

  const startTimer = unfaked("setTimeout");

  const stopTimer = unfaked("clearTimeout");

  const now = unfaked("Date").now;

  const startTurn = unfaked("setImmediate");

  const LONGEST_TIMER = 2 ** 31 - 1;

  function nextTurn() {
    return new Promise((resolve) => (startTurn ? startTurn(resolve) : resolve()));
  }

  /** One error is thrown as it is. Several are thrown together, the first one first. */
  function throwAll(errors) {
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1)
      throw new AggregateError(
        errors,
        `${errors.length} errors:\n${errors.map(messageOf).join("\n")}`,
      );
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

  function titleOf(title) {
    return typeof title === "function" ? title.name || "<anonymous>" : String(title);
  }

  /** Shared by all compiled modules, so that a helper in one finds the example of another. */
  const running = (globalThis[Symbol.for("specflat.running.1")] ??= {
    examples: new Set(),
    made: [],
  });

  function callAs(caller, work, ...args) {
    const outer = running.caller;
    running.caller = caller;
    try {
      return running.storage ? running.storage.run(caller, work, ...args) : work(...args);
    } finally {
      running.caller = outer;
    }
  }

  /** Who is on the stack, or else who started this work. What a group hook or a finished `once` started is nobody's. */
  function directCaller() {
    const starter = running.caller ?? running.storage?.getStore();
    return running.caller || starter?.isExample || starter?.isPending ? starter : undefined;
  }

  function knownCaller() {
    return directCaller() ?? (running.examples.size === 1 ? [...running.examples][0] : undefined);
  }

  /** Whose values are meant by code that `maker` holds: its own while it runs, and after that its caller's. */
  function ownerFor(maker) {
    if (!maker.ended) return maker;
    return directCaller() ?? (maker.abandoned && !running.storage ? maker : knownCaller());
  }

  /** One run of an example or a group: the errors so far, and the clock. */
  class Steps {
    constructor(path, meta, host, file) {
      this.errors = [];
      this.ended = false;
      this.abandoned = false;
      this.isWrapped = false;
      this.cells = new Map();
      this.made = [];
      this.making = [];
      /** Thrown to leave a piece of code without failing. */
      this.signal = this;
      this.limit = 0;
      this.deadline = Infinity;
      /** For each unfinished step, innermost last, a way to stop waiting for it. */
      this.waits = [];
      this.deferred = [];
      this.finishers = [];
      this.title = path.at(-1) ?? "";
      this.path = path;
      this.meta = meta;
      this.host = host;
      this.file = file;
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
      this.controller?.abort(error);
      this.setClock(this.limit);
      this.waits.at(-1)?.giveUp?.();
    }

    setClock(limit, remaining = limit) {
      this.limit = limit && limit < LONGEST_TIMER && !this.host.hasNoTimeouts ? limit : 0;
      this.deadline = this.limit > 0 ? now() + remaining : Infinity;
      if (this.timer !== undefined) stopTimer(this.timer);
      this.timer = undefined;
      if (this.waits.some((wait) => wait.giveUp)) this.watchClock();
    }

    watchClock() {
      if (this.limit > 0)
        this.timer ??= startTimer?.(
          () => this.abort(this.timeoutError()),
          Math.max(0, this.deadline - now()),
        );
    }

    /** Code that blocks gives the timer no chance to fire. */
    checkClock() {
      if (this.limit > 0 && now() > this.deadline && !this.host.allowsBlocking && !this.abandoned)
        this.fail(this.timeoutError());
    }

    timeoutError() {
      const what = this.path.length > 0 ? `"${this.path.join(" > ")}"` : "A top-level hook";
      return new Error(`${what} timed out after ${this.limit} ms.`);
    }

    /** Runs work, records its failure and never throws. It returns a promise only if the work does. */
    guard(work) {
      const wait = {};
      const finish = () => {
        this.waits.splice(this.waits.lastIndexOf(wait), 1);
        this.host.stepped?.();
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

    /** Marks the start of a hook, which in a runner's dialect gets a clock of its own. */
    startHook(_tearsDown) {}

    /** For setup and the body. */
    unlessFailed(work) {
      this.startHook();
      return this.stopped ? undefined : this.guard(work);
    }

    /** For teardown. */
    evenIfFailed(work) {
      this.startHook(true);
      if (!this.file?.rules) return this.guard(work);
      const step = () => nextTurn().then(() => this.guard(work));
      return this.host.afterwards ? this.host.afterwards(step) : step();
    }

    /** Ends setup that was given up on while it waited. */
    stopIfFailed() {
      if (this.stopped) throw this.signal;
    }

    /** Runners do this between hooks. */
    async letEventLoopTurn() {
      await nextTurn();
      this.restartTimeout();
    }

    restartTimeout() {
      this.stopIfFailed();
      this.startHook();
    }

    call(callback, args = [this]) {
      return callAs(this, callback, ...args);
    }

    /** Lets the helpers that `work` calls read the same values as the code around it does. */
    withValues(work) {
      return callAs(ownerFor(this), work);
    }

    async runDeferred() {
      for (let work; (work = this.deferred.pop() ?? this.finishers.pop());)
        await this.evenIfFailed(work);
    }

    /** Runs the clean-ups, and disposes of the values: the newest first, unless another still needs it. */
    async end() {
      const { made } = this;
      const isFree = ({ cell }) => !made.some(({ needs }) => needs?.includes(cell));
      while (this.deferred.length + this.finishers.length + made.length > 0) {
        await this.runDeferred();
        const [next] = made.splice(made.findLastIndex(isFree), 1);
        this.startHook(true);
        if (next) await this.guard(() => Promise.resolve(next.value).then(next.dispose, () => {}));
      }
      this.setClock(0);
      this.ended = true;
    }
  }

  /** One attempt at one example. */
  class Example extends Steps {
    constructor({ path, meta, location, options }, host, file) {
      super(path, meta, host, file);
      this.isExample = true;
      /** How many attempts came before this one, if the runner leaves retries to us. */
      this.retried = 0;
      this.inBody = true;
      this.hasRunBody = false;
      this.bodyErrors = 0;

      this.skip = (why = "skipped") => {
        this.skipped ??= why;
        throw (this.signal = new Error(`The example was skipped: ${why}`));
      };

      this.pending = (why = "pending") => {
        this.expectation = { kind: "pending", why };
      };

      this.defer = (cleanUp) => {
        if (typeof cleanUp !== "function") throw new TypeError("example.defer() takes a function.");
        if (this.ended) (running.late ??= []).push({ value: undefined, dispose: () => cleanUp() });
        else this.finishers.push(() => cleanUp());
      };
      this.location = location;
      this.runner = host.runner;
      this.group = options.group;
      this.given = options.given;
      this.timeout = meta.timeout ?? options.group?.setting("timeout") ?? host.timeout;
      if (file.rules?.hasNoZeroTimeout) this.timeout ||= host.timeout;
      this.retry = meta.retry ?? options.group?.setting("retry") ?? 0;
      const kind = options.pending
        ? "pending"
        : options.fails && !host.judgesFails
          ? "fails"
          : options.todo
            ? "todo"
            : undefined;
      if (kind) this.expectation = { kind, why: kind };
    }

    get error() {
      return this.errors[0];
    }

    fail(error) {
      const before = this.errors.length;
      super.fail(error);
      if (this.inBody) this.bodyErrors += this.errors.length - before;
    }

    startHook() {
      if (this.file.rules) {
        this.checkClock();
        this.setClock(this.host.hookTimeout ?? this.host.timeout);
      }
      this.inBody = false;
    }

    /** The body gets its own clock in a runner's dialect, and only its failure can be an expected one. */
    endSetup() {
      this.restartTimeout();
      this.stopIfFailed();
      if (this.file.rules) this.setClock(this.timeout);
      this.inBody = this.hasRunBody = true;
    }

    async perform(steps) {
      running.examples.add(this);
      this.setClock(this.timeout);
      await this.guard(steps);
      this.checkClock();
      await this.end();
      this.host.finished?.(this);
      running.examples.delete(this);
      if (running.late?.length) running.made.push(...failuresAsValues(await disposeOf(running.late)));
      if (this.expectation && this.errors.length <= this.bodyErrors) this.judge(this.expectation);
    }

    judge({ kind, why }) {
      if (this.stopped || kind === "todo") this.errors = [];
      else return this.fail(new Error(`The example was expected to fail, but it passed (${why}).`));
      if (kind !== "fails") this.skipped ??= why;
    }
  }

  /** Disposes of values that belong to no running example, and gives the errors. */
  async function disposeOf(made) {
    const steps = Object.assign(new Steps([], {}, {}), { made });
    await steps.end();
    return steps.errors;
  }

  /** They are no example's fault, so they wait to fail the file's teardown. */
  function failuresAsValues(errors) {
    return errors.map((error) => ({ value: undefined, dispose: () => throwAll([error]) }));
  }

  /** Runs an example, and again while it fails and may be retried. Gives the last attempt. */
  async function attempts(test, steps, host, file, context = running.context) {
    for (let retried = 0; ; retried += 1) {
      const example = new Example(test, host, file);
      example.retried = retried;
      host.started?.(example);
      await (context ? context(() => example.perform(steps)) : example.perform(steps));
      if (example.errors.length === 0 || host.retries || retried >= example.retry) return example;
    }
  }

  function outcomeOf({ errors, skipped }) {
    throwAll(errors);
    return skipped === undefined ? undefined : { skipped };
  }

  /** Puts in focus the tests of a focused group, unless a focus inside that group narrows it. */
  function spreadFocus(tests, groups) {
    const narrowed = new Set([
      ...groups.flatMap(({ options }) => (options.only && options.parent?.chain) || []),
      ...tests.flatMap(({ options }) => (options.only && options.group?.chain) || []),
    ]);
    for (const { options } of tests)
      options.only ||= options.group?.chain.some(
        (outer) => outer.options.only && !narrowed.has(outer),
      );
  }

  function locationOf(place) {
    const column = place.lastIndexOf(":");
    const line = place.lastIndexOf(":", column - 1);
    return {
      file: place.slice(0, line),
      line: Number(place.slice(line + 1, column)),
      column: Number(place.slice(column + 1)),
    };
  }

  function testsIn({ children }, all = []) {
    for (const child of children) {
      if ("children" in child) testsIn(child, all);
      else if ("start" in child) all.push(child);
    }
    return all;
  }

  function reasonToSkip({ options, skipped }) {
    const why =
      options.skip ||
      options.meta?.skip ||
      options.group?.chain.find((outer) => outer.options.skip)?.options.skip;
    return why ? (typeof why === "string" ? why : "skipped") : skipped;
  }

  /** What one spec declares. */
  class SpecFile {
    constructor({ rules, runner, api, ...options }) {
      this.deferred = [];
      this.isLoaded = false;

      /** On a runner it takes the example's own title, and otherwise those of its groups too. */
      this.test = (title, options, steps) => {
        const path = this.pathOf(this.runner ? [...this.current.path, title] : title);
        const hasBody = steps !== undefined && !("given" in options && options.given === undefined);
        const test = {
          name: path.join(" > "),
          path,
          location: locationOf(options.at),
          includedAt: options.includedAt?.map(locationOf) ?? [],
          meta: options.meta ?? {},
          run: () => test.start({}),
          start: async (host) => {
            if (test.skipped !== undefined) return { skipped: test.skipped };
            return this.schedule
              ? this.schedule.run(test, steps, host)
              : outcomeOf(await attempts(test, steps, host, this));
          },
          skipped: hasBody ? undefined : typeof options.todo === "string" ? options.todo : "todo",
          defaultTimeout: this.runner?.defaultTimeout?.(),
          options,
        };
        this.admitGuests();
        this.current.children.push(test);
      };

      /** A group that a runner is to show. It holds none of the hooks. */
      this.describe = (title, options, body, ...args) => {
        const path = this.pathOf([...this.current.path, title]);
        this.open({ title: path.at(-1), path, options, children: [] }, () => body(...args));
      };

      /** Vitest runs a group's body once the code around it has finished. */
      this.later = (body, ...args) =>
        this.open(
          { title: undefined, path: [], options: { at: "", later: true }, children: [] },
          () => body(...args),
        );

      this.runLater = (bodies = []) => {
        for (let body; bodies.unshift(...this.deferred.splice(0)), (body = bodies.shift());) {
          const result = body();
          if (isThenable(result)) return result.then(() => this.runLater(bodies));
        }
        return undefined;
      };

      this.allTests = () => {
        this.admitGuests();
        this.isLoaded = true;
        const tests = testsIn(this.root);
        const groups = this.schedule?.groups ?? [];
        for (const test of tests) test.skipped = reasonToSkip(test);
        const hasFocus = () =>
          groups.some(({ options }) => options.only) || tests.some(({ options }) => options.only);
        if (!this.isNative && hasFocus()) {
          (this.rules?.focus ?? spreadFocus)(tests, groups);
          for (const test of hasFocus() ? tests : [])
            if (!test.options.only) test.skipped ??= "not in focus";
        }
        for (const test of tests) {
          for (const outer of test.options.group?.chain ?? []) {
            test.options.concurrent ??= outer.options.concurrent;
            if (test.skipped === undefined) outer.tests.add(test);
          }
        }
        return tests;
      };

      /** `suites` are the suite hooks of the setup modules, by the key that a global set-up leaves in the environment. */
      this.register = (suites = {}) => {
        this.allTests();
        this.runner.register(
          this,
          Object.entries(suites).flatMap(([key, suite]) =>
            globalThis.process?.env[key] ? [] : suite,
          ),
        );
      };

      this.teardown = async () => {
        const errors = (await this.schedule?.leaveAll()) ?? [];
        throwAll([
          ...errors,
          ...(await disposeOf(running.late ?? [])),
          ...(await disposeOf(running.made)),
        ]);
      };
      this.root = this.current = {
        title: undefined,
        path: [],
        options: { at: "", ...options },
        children: [],
      };
      this.rules = rules;
      this.runner = runner?.(api, this.root.options);
      this.isNative = this.runner !== undefined && this.runner.name === rules?.of;
    }

    pathOf(titles) {
      const path = titles.map(titleOf);
      if (this.isLoaded)
        throw new Error(
          `"${path.join(" > ")}" was declared after its file had loaded, too late to run.`,
        );
      return path;
    }

    open(suite, body) {
      this.admitGuests();
      this.current.children.push(suite);
      const fill = () => {
        const outer = this.current;
        const close = () => {
          this.admitGuests();
          this.current = outer;
        };
        this.admitGuests();
        this.current = suite;
        try {
          const result = body();
          return suite.options.later && isThenable(result) ? result.then(close) : close();
        } catch (error) {
          this.current = outer;
          throw error;
        }
      };
      if (suite.options.later) this.deferred.push(fill);
      else fill();
    }

    /** Keeps the place of what other code has declared, if it can run there as it would have. */
    admitGuests() {
      const { options, children } = this.current;
      const isAtTop = this.current === this.root;
      for (const guest of this.runner?.takeGuests(isAtTop) ?? []) {
        if (!options.hasHooks && (guest.move || isAtTop)) children.push(guest);
        else {
          const what = `Code that specflat did not compile declares a ${guest.isHook ? "hook" : "test"} here`;
          const fix =
            "Declare it in the spec or in a compiled helper, or move it to a file that uses no specflat macro.";
          throw new Error(
            `${options.at}: error not-static: ${what}, where it cannot run with the hooks that it would have had. ${fix}`,
          );
        }
      }
    }
  }

  function specFile(options = {}) {
    return new SpecFile(options);
  }

  return { specFile };
}
