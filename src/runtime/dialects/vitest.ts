import { abortSignalOf } from "../members.js";
import { runningExample } from "../running.js";
import { lookUp, placeholder, type Row } from "../tables.js";
import { titleOf } from "../titles.js";
import type { Callback, Example, Rules, Steps } from "../types.js";
import { inspect, textOf } from "./inspect.js";

type Context = Record<string, unknown>;

export const vitestRules: Rules = { overlapDepth: 0 };

const vitestContexts = new WeakMap<Steps, Context>();

function derive(base: unknown, own: object): Context {
  return Object.create(
    (base as object | undefined) ?? {},
    Object.getOwnPropertyDescriptors(own),
  ) as Context;
}

/** The context of a hook or a body. Results, skipping and clean-ups are ours, and the rest is Vitest's own context if that is the runner. */
function testContext(example: Example): Context {
  const runner = example.host.runner as Context | undefined;
  // `expect.soft` tells Vitest, and throws nothing.
  const hasFailed = (): boolean =>
    example.errors.length > 0 || lookUp(runner, "task.result.state") === "fail";
  const suite = example.path.length > 1 ? { type: "suite", name: example.path.at(-2) } : undefined;
  const task = derive(runner?.task ?? { name: example.title, suite }, {
    get result() {
      const unfailed = example.hasRunBody && !example.inBody ? "pass" : "run";
      const state = hasFailed() ? "fail" : unfailed;
      const real = lookUp(runner, "task.result") as object | undefined;
      const seen = { ...real, state, ...(example.errors.length > 0 && { errors: example.errors }) };
      return new Proxy(seen, { set: (_, key, value) => Reflect.set(real ?? seen, key, value) });
    },
  });
  const context: Context = derive(runner, {
    task,
    // Vitest's `context.expect` is inherited, not copied: once it is read, Vitest stops checking the global `expect.assertions`.
    ...(runner && "expect" in runner ? {} : { expect: (globalThis as Context).expect }),
    get signal() {
      return abortSignalOf(example);
    },
    skip(condition?: unknown, note?: string): void {
      const why = typeof condition === "string" ? condition : note;
      if (condition !== false) (example as Example & { skip: Callback }).skip(why);
    },
    onTestFinished: (callback: Callback) => example.finishers.push(() => callback(context)),
    onTestFailed: (callback: Callback) =>
      example.finishers.unshift(() => hasFailed() && callback(context)),
  });
  return context;
}

export function vitestContext(steps: Steps): Context {
  if (!vitestContexts.has(steps))
    vitestContexts.set(
      steps,
      steps.isExample ? testContext(steps as Example) : { type: "suite", name: steps.title },
    );
  return vitestContexts.get(steps)!;
}

export function onTestFinished(callback: Callback): void {
  const context = vitestContext(runningExample("onTestFinished()") as Example);
  (context.onTestFinished as Callback)(callback);
}

export function onTestFailed(callback: Callback): void {
  const context = vitestContext(runningExample("onTestFailed()") as Example);
  (context.onTestFailed as Callback)(callback);
}

type CreateCollector = (declare: (title: string) => void) => {
  each(table: unknown[]): (template: string, body: () => void) => void;
};

/** `.each` spreads a table of arrays, and `.for` passes each row whole. */
export function vitestRows(
  table: unknown[],
  title: unknown,
  keepsRowsWhole = false,
  vitest?: object,
): Row[] {
  const spreads = !keepsRowsWhole && table.every(Array.isArray);
  const titles = titlesByVitest(vitest, table, titleOf(title));
  return table.map((row, index) => {
    const items = Array.isArray(row) ? (row as unknown[]) : [row];
    return [titles[index] ?? vitestTitle(titleOf(title), items, index), spreads ? items : [row]];
  });
}

/** A row's title, where Vitest is not there to make it. */
function vitestTitle(template: string, items: unknown[], index: number): string {
  const [first] = items;
  const unused = [...items];
  const isObject = typeof first === "object" && first !== null && !Array.isArray(first);

  // `$user.name` is a member of the first item, and `$1` is the second item.
  function variable(token: string, path: string): string {
    if (!isObject && !/^\d+$/.test(path)) return token;
    const member = isObject ? lookUp(first, path) : undefined;
    return brief(member ?? lookUp(items, path) ?? lookUp(first, path));
  }

  return template.replace(/%[sdjifoOc%#$]|\$([$\w.]+)/g, (token, path?: string) => {
    if (path) return variable(token, path);
    if (token === "%#") return String(index);
    if (token === "%$") return String(index + 1);
    const value = unused.shift();
    if (token === "%%") return "%";
    if (token === "%c") return "";
    return ["%o", "%O"].includes(token) ? inspect(value) : placeholder(token, value, textOf);
  });
}

/** Asks Vitest for the titles. Stored snapshots are found by title, and how Vitest shortens a value depends on its version and settings. */
function titlesByVitest(vitest: object | undefined, table: unknown[], template: string): string[] {
  const titles: string[] = [];
  const create = lookUp(vitest, "TestRunner.createTaskCollector") as CreateCollector | undefined;
  const collector = create?.((title) => void titles.push(title));
  collector?.each(table)(template, () => {});
  return titles;
}

/** A value, shortened as Vitest shortens it by default. */
function brief(value: unknown): string {
  const text = inspect(value);
  if (text.length < 40) return text;
  if (typeof value === "string") return text.length > 40 ? `${text.slice(0, 38)}…'` : text;
  if (Array.isArray(value)) return `[ Array(${value.length}) ]`;
  const keys = Object.keys(value as object);
  const shown = keys.length > 2 ? [...keys.slice(0, 2), "..."] : keys;
  return `{ Object (${shown.join(", ")}) }`;
}
