// The cases on hooks, values and fixtures, under Playwright Test and `deno test`.
import { expect } from "vitest";
import { CASES } from "../support/cases.js";
import { describeCases, oneByOne, RUNNERS } from "../support/run-cases.js";
import { TOOLBOX } from "../support/scenarios.js";

const fromTools = (path) => `${TOOLBOX}/node_modules/${path}`;
const reportFor = (jobs) =>
  Object.fromEntries(jobs.map(({ file }) => [file, { results: [], errors: [] }]));

RUNNERS.playwright = async (folder, jobs) => {
  folder.link(fromTools("@playwright"), "out/node_modules/@playwright");
  const config = { testMatch: jobs.map(({ file }) => folder.path(file)), workers: 2 };
  folder.write({ "playwright.config.js": `export default ${JSON.stringify(config)}` });
  const { stdout } = await folder.exec(
    process.execPath,
    [fromTools("@playwright/test/cli.js"), "test", "--reporter=json"],
    { PWTEST_CACHE_DIR: folder.path(".cache/playwright") },
  );
  const report = reportFor(jobs);
  const read = (file, path, { specs, suites = [] }) => {
    for (const { title, tests } of specs) {
      const [{ status, errors }] = tests[0].results;
      const verdict = /passed|skipped/.test(status) ? status : "failed";
      const error = errors.map(({ message }) => message).join("\n");
      report[file].results.push({ name: [...path, title].join(" "), verdict, error });
    }
    for (const suite of suites) read(file, [...path, suite.title], suite);
  };
  const all = JSON.parse(stdout);
  expect(all.errors).toEqual([]);
  for (const suite of all.suites)
    read(suite.title.replace(/^in/, "out").replace(/\.ts$/, ".js"), [], suite);
  return report;
};

/** Only Deno's usual report has a failure that belongs to no test. */
function readDenoReport(output) {
  const [lines, errorText = ""] = output.split(/^ (?:ERRORS|FAILURES) $/m);
  const sections = errorText.split(/^(?=\S.*(?: => .*:\d+| \(uncaught error\))$)/m).slice(1);
  const results = [];
  const path = [];
  const groups = new Set();
  const verdicts = { ok: "passed", FAILED: "failed", ignored: "skipped" };
  for (const [, margin, title, word] of lines.matchAll(/^( *)(.+?) \.\.\.(?: (\w+).*)?$/gm)) {
    path.splice(margin.length / 2, Infinity, title);
    groups.add(path.slice(0, -1).join(" ... "));
    const heading = path.join(" ... ");
    if (!word || groups.has(heading)) continue;
    const index = sections.findIndex((section) => section.startsWith(`${heading} => `));
    const [error = ""] = index < 0 ? [] : sections.splice(index, 1);
    results.push({ name: path.join(" "), verdict: verdicts[word], error });
  }
  return { results, errors: sections };
}

RUNNERS.deno = (folder, jobs) =>
  oneByOne(jobs, async (file) => {
    const { stdout } = await folder.exec(
      fromTools("@deno/linux-x64-glibc/deno"),
      ["test", "-A", "--no-check", file],
      { DENO_DIR: folder.path(".deno"), DENO_NO_UPDATE_CHECK: "1" },
    );
    return readDenoReport(stdout);
  });

const cases = CASES.filter(
  ({ title, run, isModuleOnly, files, dialect }) =>
    /^(hooks|values|fixtures):/.test(title) &&
    !run &&
    !isModuleOnly &&
    !dialect &&
    !files["setup.js"],
);
// After a failure, Playwright ends its worker and opens the groups again in another. It also charges a failed
// `afterAll` to the last test. fixtures/scenarios/playwright-deno.txt checks both.
const DIFFERENT_UNDER_PLAYWRIGHT = [
  "fixtures: a group's that fails is a failure of the group's setup",
  "hooks: aroundAll nests like savepoints",
  "hooks: an aroundAll that never calls run fails its examples",
  "hooks: failed group setup fails every example and still cleans up",
  "hooks: failed group teardown fails the file and no example",
];

describeCases("deno", cases);
describeCases(
  "playwright",
  cases.filter(({ title }) => !DIFFERENT_UNDER_PLAYWRIGHT.includes(title)),
);
