// Ejects the cases and generated specs, runs the result on a runner alone, and compares traces and verdicts.
// EJECT_TARGET chooses another runner than Vitest, and EJECT_TOPICS other cases.
import { existsSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { ejectSpec, planOf } from "../../dist/src/cli/eject/eject.js";
import { withHelpers } from "../../dist/src/cli/eject/helper-file.js";
import { RUNNERS as ABILITIES } from "../../dist/src/cli/eject/runners.js";
import { Refusal } from "../../dist/src/compiler/diagnostics/diagnostic.js";
import { Files } from "../../dist/src/compiler/parse/files.js";
import { interpret, Unjudged } from "../property/interpreter.js";
import { programs } from "../property/programs.js";
import { runs } from "../property/settings.js";
import { CASES, LOG } from "../support/cases.js";
import { project } from "../support/project.js";
import { RUNNERS } from "../support/run-cases.js";

const TARGET = process.env.EJECT_TARGET ?? "vitest";
const TOPICS = new RegExp(`^(${process.env.EJECT_TOPICS ?? "hooks|values|sharing|fixtures"}):`);
/** Cases of other topics: a fixture for a wrapped hook, and an eager override that reads the definition before it. */
const OTHERS = /^more-fixtures: a wrapped example, hook and around hook$|^rspec-trees: tree s8$/;

/** Writes a spec's files, and ejects it. Gives the reason if it is left whole. */
function eject(folder, name, { files, spec, setup, order, dialect }, prefix = "") {
  const inFolder = (file) => `case${name}/${file}`;
  folder.write(
    Object.fromEntries(Object.entries(files).map(([file, text]) => [inFolder(file), text])),
  );
  const path = (file) => folder.path(inFolder(file));
  const isRequired = spec.endsWith(".cjs");
  const helperFile = path(`helpers.${isRequired ? "cjs" : "js"}`);
  const runner = {
    ...ABILITIES[TARGET],
    ...((TARGET === "jest" || (isRequired && TARGET === "vitest")) && { source: undefined }),
  };
  const options = {
    filename: path(spec),
    setup: setup && path(setup),
    order,
    dialect,
    target: TARGET,
  };
  const disk = new Files();
  const { plan, code: flat, diagnostics } = planOf(files[spec], options, disk);
  if (flat === undefined) return diagnostics[0].message;
  try {
    const types = { typing: "written", checker: { of: () => "unknown" } };
    const { code, helpers } = ejectSpec(plan, {
      runner,
      files: disk,
      helperFile,
      isOnlySpec: true,
      types: spec.endsWith(".ts") ? types : undefined,
    });
    folder.write({
      [inFolder(spec)]: prefix + code,
      [helperFile.slice(folder.root.length + 1)]: withHelpers("", helperFile, helpers, isRequired),
    });
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error.diagnostic.message;
    throw new Error(`${name}\n${files[spec]}`, { cause: error });
  }
}

const traceIn = (folder, name) =>
  existsSync(folder.path(`case${name}/trace.txt`))
    ? folder.read(`case${name}/trace.txt`).trim().split("\n")
    : [];

/** The manual leaves to the runner what follows a timeout or a failure of a group's setup. */
function isRunnersRule({ title }) {
  return /time(s)? ?out|failed group setup|a group's that fails/.test(title);
}

describe("the cases", () => {
  const cases = CASES.filter(
    ({ title, diagnostics, toldInstead, dialect }) =>
      (TOPICS.test(title) || OTHERS.test(title)) &&
      !toldInstead &&
      !diagnostics.some((line) => line.startsWith("error")) &&
      (dialect ?? TARGET) === TARGET,
  );
  const reasons = new Map();
  let folder;
  let report;

  beforeAll(async () => {
    folder = project({}, { installed: true });
    for (const [index, each] of cases.entries()) {
      const order = each.flags.includes("--order")
        ? each.flags[each.flags.indexOf("--order") + 1]
        : undefined;
      const files = { ...each.files, "log.cjs": LOG };
      const reason = eject(folder, index, {
        ...each,
        files,
        order,
        setup: files["setup.js"] && "setup.js",
      });
      if (reason) reasons.set(each, reason);
    }
    const runnable = cases.filter(
      (each) => !reasons.has(each) && (TARGET === "vitest" || !each.spec.endsWith(".ts")),
    );
    report = await RUNNERS[TARGET](
      folder,
      runnable.map((each) => ({ file: `case${cases.indexOf(each)}/${each.spec}` })),
    );
  });

  test("nine in ten eject", () => {
    const left = [...reasons].map(([{ title }, reason]) => `${title}: ${reason}`);
    if (process.env.EJECT_TOPICS)
      console.log(`${left.length} of ${cases.length} left\n${left.join("\n")}`);
    expect(left.length, left.join("\n")).toBeLessThanOrEqual(cases.length / 10);
  });

  test.for(cases.map((each, index) => [each.title, each, index]))(
    "%s",
    ([, each, index], { skip }) => {
      const file = `case${index}/${each.spec}`;
      // A case with a `run` line needs its examples called in another way than a runner's.
      skip(!report[file] || each.run !== undefined);
      const code = folder.read(file);
      const { results, errors } = report[file];
      const hasFailed = errors.length > 0 || results.some(({ verdict }) => verdict === "failed");
      const mustFail =
        Boolean(each.teardown) || each.results.some(({ verdict }) => verdict === "failed");
      expect(code).not.toContain("specflat");
      expect(hasFailed, `${code}\n${JSON.stringify(report[file])}`).toBe(mustFail);
      if (isRunnersRule(each)) return;
      const lineOf = ({ verdict, name }) => `${verdict} ${name.replaceAll(" > ", " ")}`;
      expect(results.map(lineOf).sort(), `${code}\n${JSON.stringify(report[file])}`).toEqual(
        each.results.map(lineOf).sort(),
      );
      expect(traceIn(folder, index), code).toEqual(each.trace);
    },
  );
});

const TOOLS = `module.exports = (folder) => {
  const log = (id, ...values) => {
    require("node:fs").appendFileSync(folder + "/trace.txt", id + "(" + values + ")\\n");
    return id + "(" + values + ")";
  };
  const boom = (id, ...values) => { log(id, ...values); throw new Error(id); };
  const probe = Object.defineProperty({ toString: () => (log("conversion"), "") }, "getter", { get: () => log("getter") });
  return { log, boom, probe, yes: true, no: false };
};`;

/** Without what is the runner's rule: timeouts, work that is left behind, and group hooks that fail. */
function isComparable({ model, setup = [] }) {
  const isLeftBehind = ({ type }) => type === "hang" || type === "leak";
  const mayFail = ({ statements, misuse }) =>
    misuse ||
    statements.some(
      ({ event }) => event?.fails || event?.reads.some(({ variable }) => variable.kind === "once"),
    );
  const isPlain = (item) =>
    !item.statements?.some(isLeftBehind) &&
    !(item.hook?.endsWith("All") && mayFail(item)) &&
    (item.items ?? []).every(isPlain);
  return [...model, ...setup].every(isPlain);
}

test("generated specs do what an interpreter does", { timeout: 600_000 }, async () => {
  const folder = project({ "tools.cjs": TOOLS }, { installed: true });
  const { seed, numRuns } = runs(250);
  const ejected = [];
  const reasons = {};
  for (const [index, program] of fc
    .sample(programs, { seed, numRuns })
    .filter(isComparable)
    .entries()) {
    let expected;
    try {
      expected = interpret({ ...program, picks: undefined, isAtOnce: false });
    } catch (error) {
      if (error instanceof Unjudged) continue;
      throw error;
    }
    const names = program.usesGlobals ? "{ log, boom, probe, yes, no }" : "tools";
    const prefix = `const ${names} = require("../tools.cjs")(__dirname), release = async () => {};\n`;
    const setup = program.files["setup.cjs"] && "setup.cjs";
    const reason = eject(folder, index, { ...program, spec: "a.spec.cjs", setup }, prefix);
    if (!reason) ejected.push({ index, program, expected, file: `case${index}/a.spec.cjs` });
    else reasons[reason.replace(/`.*?`/g, "")] = (reasons[reason.replace(/`.*?`/g, "")] ?? 0) + 1;
  }
  if (process.env.PROPERTY_RUNS) console.log(`${ejected.length} ejected`, reasons);
  expect(ejected.length).toBeGreaterThan(numRuns / 5);

  const report = await RUNNERS[TARGET](folder, ejected);
  for (const { index, program, expected, file } of ejected.toSorted(
    (a, b) => folder.read(a.file).length - folder.read(b.file).length,
  )) {
    const verdicts = report[file].results.map(({ verdict, name }) => `${verdict} ${name}`);
    const wanted = expected.results.map((line) => line.replace(/:.*/s, "").replaceAll(" > ", " "));
    const source = `${program[fc.toStringMethod]()}\n${folder.read(file)}\n${report[file].errors}`;
    expect
      .soft({ trace: traceIn(folder, index), verdicts: verdicts.sort() }, source)
      .toEqual({ trace: expected.trace, verdicts: wanted.sort() });
  }
});
