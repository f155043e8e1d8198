import { nextTurn } from "./clock.js";
import { onceValue } from "./once.js";
import { Steps } from "./steps.js";
import type {
  Callback,
  Cell,
  Context,
  FlatFile,
  GroupOptions,
  Host,
  LiveGroup,
  Settings,
  Test,
  Work,
} from "./types.js";

export class Group implements LiveGroup {
  file: FlatFile;
  path: string[];
  options: GroupOptions;
  hooks: ((run: GroupRun) => unknown) | undefined;
  chain: Group[];
  tests = new Set<Test>();
  finished = new Set<Test>();
  failures = new Set<Test>();
  busy = 0;
  current: GroupRun | undefined;

  constructor(file: FlatFile, path: string[], options: GroupOptions) {
    this.file = file;
    this.path = path;
    this.options = options;
    this.chain = [...((options.parent as Group | undefined)?.chain ?? []), this];
  }

  setting(key: keyof Settings): number | undefined {
    return this.options.settings?.[key] ?? this.options.parent?.setting(key);
  }

  once(name: string, init: Work, dispose?: Callback): Cell {
    return onceValue(name, init, dispose, () => {
      if (this.current) return this.current.made;
      throw new Error(`The once value \`${name}\` was read while its group was not running.`);
    });
  }

  async enter(host: Host, outer: Context | undefined): Promise<GroupRun> {
    if (!this.current) {
      const run = (this.current = new GroupRun(this, host, outer));
      await (outer ? outer(() => run.open()) : run.open());
    }
    return this.current;
  }

  /** Gives the errors that no example has reported. */
  async leave(): Promise<unknown[]> {
    const errors = (await this.current?.close()) ?? [];
    this.current = undefined;
    return errors;
  }
}

/** One run of a group, from its first hook to its last. */
export class GroupRun extends Steps {
  group: Group;
  context: Context | undefined;
  isTearingDown = false;
  isClosing = false;
  /** Failures of the setup, which become failures of the examples. */
  setupErrors: unknown[] = [];
  reported = new Set<unknown>();
  jobs: (() => void)[] = [];
  wake = (): void => {};
  ready = (): void => {};
  done: Promise<void> | undefined;

  constructor(group: Group, host: Host, context: Context | undefined) {
    super(group.path, group.options.meta ?? {}, host, group.file);
    this.group = group;
    this.context = context;
  }

  get failed(): boolean {
    return this.group.failures.size > 0 || this.setupErrors.length > 0;
  }

  override fail(error: unknown): void {
    super.fail(error);
    if (!this.isTearingDown) this.setupErrors = [...this.errors];
  }

  override startHook(tearsDown?: boolean): void {
    this.isTearingDown ||= tearsDown === true && (this.isClosing || this.stopped);
    const own = this.file?.rules ? undefined : this.meta.timeout;
    this.setClock(
      own ?? this.group.setting("timeout") ?? this.host.hookTimeout ?? this.host.timeout,
    );
  }

  /** What stopped the group's setup stops each of its examples. */
  passOn(example: Steps): void {
    example.skipped ??= this.skipped;
    example.errors.push(...this.setupErrors);
    for (const error of this.setupErrors) this.reported.add(error);
  }

  open(): Promise<void> {
    return new Promise((resolve) => {
      this.ready = resolve;
      this.done = Promise.resolve(
        this.guard(() => (this.group.hooks ? this.group.hooks(this) : this.examples())),
      ).then(resolve);
    });
  }

  /** Waits here while the group's examples run. Under an around hook, they are started from here. */
  async examples(): Promise<void> {
    this.setClock(0);
    if (this.isWrapped) {
      this.context = (work) =>
        new Promise((resolve) => {
          this.jobs.push(() => resolve(work()));
          this.wake();
        });
    }
    if (this.file?.rules) await nextTurn();
    this.ready();
    while (!this.isClosing) {
      await new Promise<void>((resolve) => (this.wake = resolve));
      for (const job of this.jobs.splice(0)) job();
    }
    this.startHook(true);
  }

  async close(): Promise<unknown[]> {
    this.isClosing = this.isTearingDown = true;
    this.wake();
    await this.done;
    await this.end();
    return this.errors.filter((error) => !this.reported.has(error));
  }
}
