// Runs the flat modules that jobs.json lists, and writes report.json.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const textOf = (error) =>
  [error?.stack ?? String(error), ...(error?.errors ?? []).map(textOf)].join("\n");
const load = (file) =>
  import(pathToFileURL(file)).then((module) => (module.teardown ? module : module.default));
const report = {};
let outcome;
process.on("unhandledRejection", (error) => outcome.errors.push(textOf(error)));

for (const { file, run, setup } of JSON.parse(readFileSync("jobs.json", "utf8"))) {
  const trace = join(dirname(file), "trace.txt");
  const events = () =>
    existsSync(trace) ? readFileSync(trace, "utf8").split("\n").slice(0, -1) : [];
  const attempt = async (test) => {
    const before = events().length;
    const result = await test.run().then(
      (skip) => ({ verdict: skip ? "skipped" : "passed" }),
      (error) => ({ verdict: "failed", error: textOf(error) }),
    );
    return { name: test.name, events: events().slice(before), ...result };
  };
  outcome = { results: [], errors: [] };
  report[file] = outcome;
  try {
    const suite = setup && (await load(setup));
    await suite?.setup();
    const { tests, teardown } = await load(file);
    if (run === "at once") outcome.results = await Promise.all(tests.map(attempt));
    else
      for (const index of run?.split(" ") ?? tests.keys())
        outcome.results.push(await attempt(tests[index]));
    await teardown().finally(suite?.teardown);
  } catch (error) {
    outcome.errors.push(textOf(error));
  }
}
writeFileSync("report.json", JSON.stringify(report));
process.exit();
