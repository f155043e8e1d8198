import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SpecView } from "../../dist/src/cli/explain/view.js";
import { compileAmong, FOLDER, loadAmong } from "../support/in-memory.js";
import { programs } from "./programs.js";
import { runs, TIMEOUT } from "./settings.js";

/** Generated code logs an id. An example or a hook logs it once, and an around hook also logs its end. */
const LOGGED = /(?:log|boom)\("([nk]\d+)"/g;
const HOOK = /\b(?:before|justBefore|after|around)(?:Each|All)\([^]*?(?:log|boom)\("(n\d+)"/g;
const DEFINITION = /["`]([nk]\d+)["(]|make(\d+)/;

/** Marks some of the spec's examples and groups with `.only`, which the generator never does. */
function withFocus(files, picks) {
  let count = 0;
  const focus = (call, macro) => (picks.includes(count++) ? `${macro}.only("` : call);
  return { ...files, "a.spec.cjs": files["a.spec.cjs"].replace(/\b(it|describe)\("/g, focus) };
}

/** Loads the spec with tools that never throw or hang, since a step is certain only if nothing fails. */
function load(files, options, usesGlobals, trace) {
  const log = (id) => String(trace.push(id));
  const tools = { log, boom: log, yes: true, no: false, probe: {} };
  const globals = {
    ...(usesGlobals ? tools : { tools }),
    gate: async () => {},
    release: async () => {},
  };
  return loadAmong(files, "a.spec.cjs", options, globals);
}

/** A wrapper's title is an argument of the call that includes it. */
function nameAtRunTime({ path, includedAt }) {
  const given = includedAt.flatMap(
    ({ code }) => /^(?:within|check)\d\("(\w+)"/.exec(code)?.[1] ?? [],
  );
  return path.map((title) => (title === "${title}" ? given.shift() : title)).join(" > ");
}

function idOf(files, { file, line, column, kind }) {
  const text = files[file.split("/").at(-1)]
    .split("\n")
    .slice(line - 1)
    .join("\n")
    .slice(column - 1);
  if (/(Each|All)$/.test(kind)) return [...text.matchAll(LOGGED)][0][1];
  const [, id, factory] = DEFINITION.exec(text.split("\n")[0]) ?? [];
  return factory ? `n${factory}` : id;
}

/** What an example's steps would log, in order. */
function eventsOf(files, steps, title) {
  return steps.flatMap((step) => {
    if (step.kind === "dispose") return [];
    const { certain } = step;
    const id = step.role === "body" ? title : idOf(files, step);
    if (!step.steps) return { id, certain };
    return [{ id, certain }, ...eventsOf(files, step.steps, title), { id: `${id}.end`, certain }];
  });
}

function expectToAgree(files, view, title, trace) {
  const idsBy = (pattern) =>
    Object.values(files).flatMap((text) => [...text.matchAll(pattern)].map(([, id]) => id));
  const logged = new Set(idsBy(LOGGED));
  const events = eventsOf(files, view.steps, title);
  const definitions = view.values.flatMap(({ wins, overrides }) => [wins, ...overrides]);
  const idsOf = (isWanted) => definitions.filter(isWanted).map((each) => idOf(files, each));

  // Every hook of the spec is watched, and every eager that wins, so a step that is not listed shows too.
  const watched = new Set([
    ...idsBy(HOOK).flatMap((id) => [id, `${id}.end`]),
    ...idsOf(({ kind, standing, note }) => kind === "eager" && standing === "wins" && !note),
    ...events.map(({ id }) => id),
  ]);
  for (const { id, certain } of events) if (!certain) watched.delete(id);
  const isJudged = (id) => watched.has(id) && logged.has(id?.replace(".end", ""));
  expect(trace.filter(isJudged)).toEqual(events.map(({ id }) => id).filter(isJudged));

  // Shared examples that are included twice have each id twice.
  const live = idsOf(({ standing }) => standing !== "overridden");
  const dead = idsOf(({ standing }) => standing === "overridden").filter(
    (id) => !live.includes(id),
  );
  expect(trace.filter((id) => dead.includes(id))).toEqual([]);
}

test(
  "the steps that explain calls certain are those that run, in that order",
  { timeout: TIMEOUT },
  async () => {
    let judged = 0;
    const focuses = fc.oneof(fc.constant([]), fc.array(fc.nat(8), { maxLength: 3 }));
    const property = fc.asyncProperty(programs, focuses, fc.nat(), async (program, focus, pick) => {
      const files = withFocus(program.files, focus);
      const options = {
        order: program.order,
        setup: files["setup.cjs"] && join(FOLDER, "setup.cjs"),
      };
      const spec = new SpecView(
        compileAmong(files, "a.spec.cjs", { ...options, marksTests: true }),
      );
      const views = [...spec.plan.examples.values()].map((planned) =>
        JSON.parse(JSON.stringify(spec.example(planned))),
      );
      const names = views.map(nameAtRunTime);
      const unique = names.filter((name) => names.indexOf(name) === names.lastIndexOf(name));

      for (const name of new Set(
        [0, 1, 2].map((offset) => unique.at((pick + offset) % unique.length)),
      )) {
        const view = views[names.indexOf(name)];
        const trace = [];
        const { tests, teardown } = load(files, options, program.usesGlobals, trace);
        const copies = tests.filter((each) => each.name === name);
        if (view.certain) expect(copies, name).toHaveLength(1);
        if (copies.length === 0) continue;
        trace.length = 0;
        let outcome;
        try {
          outcome = await copies[0].run();
          await teardown();
        } catch {
          // A hook misused `run`, values formed a cycle, or a pending example passed.
          continue;
        }
        if (view.skipped) expect(trace, name).toEqual([]);
        if (outcome && trace.length === 0) expect(view.certain, name).toBe(false);
        if (outcome) continue;
        expectToAgree(files, view, name.split(" > ").at(-1), trace);
        judged += 1;
      }
    });
    await fc.assert(property, runs(150));
    expect(judged).toBeGreaterThan(100);
  },
);
