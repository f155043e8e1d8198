import { mochaRoot } from "../dialects/mocha.js";
import { entrances } from "../fence.js";
import type { SuiteHooks } from "../group.js";
import { enterGroups, teardown } from "../schedule.js";
import type { Host, Test } from "../types.js";
import {
  finishAbandoned,
  inOrder,
  setUpSuites,
  startAlone,
  suitesLeftToRun,
  suiteTeardowns,
  throwAsOne,
  type TargetOptions,
} from "./common.js";

type Body = (this: Context) => unknown;
interface Runnable {
  fn?: Body;
  timeout(ms?: number): number;
  retries(count?: number): number;
  slow(ms: number): void;
}
interface Context {
  test: Runnable;
  currentTest: Runnable;
  timeout(ms: number): void;
  skip(): never;
}
interface Suite extends Runnable {
  parent: Suite;
  file?: string;
  ctx: Record<string, unknown>;
  titlePath(): string[];
  beforeAll(title: string, hook: Body): void;
  beforeEach(title: string, hook: Body): void;
  afterEach(title: string, hook: Body): void;
  afterAll(title: string, hook: Body): void;
  _beforeEach: unknown[];
  _afterEach: unknown[];
  suites: Suite[];
  specflatSuites?: Set<SuiteHooks["setup"]>;
}
type Register = ((name: string, run?: Body) => Runnable) & { only: Register };

/** A suite with no title, which gives the file a hook of its own. It is called by its BDD name or its TDD name. */
function fileSuite(body: (suite: Suite, register: Register) => void): Suite {
  const { describe, suite, it, test } = globalThis as unknown as Record<string, unknown>;
  return ((describe ?? suite) as (title: string, body: (this: Suite) => void) => Suite)("", function () {
    this.titlePath = () => [];
    body(this, (it ?? test) as Register);
  });
}

/** Connects the file to Mocha's root suite before any group's body runs. */
export function joinMocha(): void {
  const { parent: root, file } = fileSuite(() => {});
  root.suites.pop();
  mochaRoot.context = root.ctx;
  mochaRoot.file = file;
  entrances.push([root, ["beforeAll", "beforeEach", "afterEach", "afterAll", "addTest", "addSuite"]]);
}

function untimed(work: (context: Context) => unknown): Body {
  return function () {
    this.timeout(0);
    return work(this);
  };
}

/** Examples keep their own time, so that teardown follows a timeout and group hooks are not charged to them. */
export function runOnMocha(tests: Test[], target: TargetOptions = {}): void {
  fileSuite((suite, register) => {
    const root = suite.parent;
    const hostFor = (runner: Context): Host => ({ runner, timeout: suite.timeout(), retries: true, leavesGroups: true });
    const byBody = new Map<Body | undefined, Test>();
    for (const test of tests) {
      const run = untimed((runner) => startAlone(test, hostFor(runner)).then((outcome) => outcome && runner.skip(), throwAsOne));
      const runnable = (test.options.only ? register.only : register)(
        test.path.join(" "),
        test.skipped === undefined ? run : undefined,
      );
      byBody.set(run, test);
      const retry = test.meta.retry ?? test.options.group?.setting("retry");
      const slow = (test.meta.slow as number | undefined) ?? test.options.group?.setting("slow");
      if (retry !== undefined) runnable.retries(retry);
      if (typeof slow === "number") runnable.slow(slow);
    }

    // Root hooks stand between a group's hooks and an example's, so groups must be entered ahead of them.
    let entering: unknown;
    suite.beforeAll("open the file", () => {
      if (root._beforeEach.length + root._afterEach.length === 0) return;
      root.beforeEach(
        "enter groups",
        untimed(
          (runner) => byBody.has(runner.currentTest.fn) && enterGroups(byBody.get(runner.currentTest.fn)!, hostFor(runner)),
        ),
      );
      root._beforeEach.unshift((entering = root._beforeEach.pop()));
      suite.afterEach("finish the example", untimed(finishAbandoned));
    });
    suite.afterAll(
      "close groups",
      untimed(() => {
        root._beforeEach = root._beforeEach.filter((hook) => hook !== entering);
        return inOrder([finishAbandoned, teardown]).catch(throwAsOne);
      }),
    );

    const known = (root.specflatSuites ??= new Set());
    const suites = suitesLeftToRun(target).filter(({ setup }) => !known.has(setup) && known.add(setup));
    if (suites.length === 0) return;
    root.beforeAll(
      "suite hooks",
      untimed(() => setUpSuites(suites)),
    );
    root.afterAll(
      "suite hooks",
      untimed(() => inOrder(suiteTeardowns(suites))),
    );
  });
}
