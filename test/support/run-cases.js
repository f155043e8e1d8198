// Builds cases with the command line, runs them on a target, and checks what they did.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { LOG } from "./cases.js";
import { expectPlain } from "./plainness.js";
import { fromRoot, project, TOOLS } from "./project.js";

/** Each gives, for every file, its results and the failures that belong to no example. */
export const RUNNERS = {
  async module(folder, jobs) {
    folder.write({ "jobs.json": jobs });
    await folder.node("--enable-source-maps", fromRoot("test/support/loop.js"));
    return JSON.parse(folder.read("report.json"));
  },
  async vitest(folder, jobs) {
    folder.write({
      "vitest.config.js": `export default ${JSON.stringify({ test: { include: jobs.map(({ file }) => file), globals: true, isolate: false } })}`,
    });
    const reporters = ["--reporter=json", "--reporter=dot", "--outputFile.json=report.json"];
    const { stderr } = await folder.node(TOOLS.vitest, "run", ...reporters);
    // Vitest's JSON has no place for the error of a group's hook.
    return fromJestReport(folder, stderr);
  },
  async jest(folder, jobs) {
    folder.write({
      "jest.config.json": { transform: {}, testMatch: jobs.map(({ file }) => folder.path(file)) },
    });
    await folder.node(
      "--experimental-vm-modules",
      TOOLS.jest,
      "-i",
      "--json",
      "--outputFile=report.json",
    );
    return fromJestReport(folder);
  },
  mocha: (folder, jobs) =>
    oneByOne(jobs, async (file) => {
      const { tests, pending, failures } = JSON.parse(
        (await folder.node(TOOLS.mocha, "--reporter=json", "--exit", file)).stdout,
      );
      const isIn = (list, { fullTitle }) => list.some((other) => other.fullTitle === fullTitle);
      const verdictOf = (each) => {
        if (isIn(pending, each)) return "skipped";
        return isIn(failures, each) ? "failed" : "passed";
      };
      const results = tests.map((each) => ({
        name: each.fullTitle.trim(),
        verdict: verdictOf(each),
        error: each.err.message ?? "",
      }));
      return {
        results,
        errors: failures.filter((each) => !isIn(tests, each)).map(({ err }) => err.message),
      };
    }),
  node: (folder, jobs) =>
    oneByOne(jobs, async (file) => {
      const { status, stdout } = await folder.node(
        `--test-reporter=${pathToFileURL(fromRoot("test/support/node-reporter.js"))}`,
        file,
      );
      const results = stdout
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line))
        .filter(
          ({ name }) => name !== undefined && name !== folder.path(file) && name !== "<root>",
        );
      return {
        results,
        errors:
          status !== 0 && results.every(({ verdict }) => verdict !== "failed") ? [stdout] : [],
      };
    }),
  jasmine: (folder, jobs) =>
    oneByOne(jobs, async (file) => {
      const { stdout, stderr } = await folder.node(
        fromRoot("test/scenarios/node_modules/jasmine/bin/jasmine.js"),
        `--reporter=${fromRoot("test/support/jasmine-reporter.cjs")}`,
        "--random=false",
        file,
      );
      return stdout ? JSON.parse(stdout) : { results: [], errors: [stderr] };
    }),
  bun: (folder, jobs) =>
    oneByOne(jobs, async (file) => {
      const args = ["test", `./${file}`, "--reporter=junit", `--reporter-outfile=${file}.xml`];
      const bun = fromRoot("test/scenarios/node_modules/.bin/bun");
      spawnSync(bun, args, { cwd: folder.root, env: { CI: "false" } });
      return fromJUnitReport(folder.read(`${file}.xml`));
    }),
};

/** Bun reports the failure of a group's hook as a test with no name. */
function fromJUnitReport(xml) {
  const ENTITIES = { lt: "<", gt: ">", quot: '"', apos: "'", amp: "&", "#10": "\n" };
  const decode = (text) => text.replace(/&(#?\w+);/g, (all, name) => ENTITIES[name] ?? all);
  const cases = xml.matchAll(
    /<testcase name="(.*?)" classname="(.*?)"[^>]*?(?:\/>|>(.*?)<\/testcase>)/gs,
  );
  const all = [...cases].map(([, title, groups, body = ""]) => {
    const otherwise = body.includes("<skipped") ? "skipped" : "passed";
    return {
      name: [...decode(groups).split(" > ").reverse(), decode(title)].join(" ").trim(),
      verdict: /<(failure|error)/.test(body) ? "failed" : otherwise,
      error: decode(body),
    };
  });
  const isNoTest = ({ name }) => /\((unnamed|unhandled error)\)$/.test(name);
  return {
    results: all.filter((each) => !isNoTest(each)),
    errors: all.filter(isNoTest).map(({ error }) => error),
  };
}

function fromJestReport(folder, printed = "") {
  const reportOf = ({ assertionResults, status, message }) => {
    const results = assertionResults.map((each) => ({
      name: each.fullName.trim(),
      verdict: /passed|failed/.test(each.status) ? each.status : "skipped",
      error: (each.failureMessages ?? []).join("\n"),
    }));
    return {
      results,
      errors:
        status === "failed" && results.every(({ verdict }) => verdict !== "failed")
          ? [message || printed]
          : [],
    };
  };
  return Object.fromEntries(
    JSON.parse(folder.read("report.json")).testResults.map((file) => [
      file.name.slice(folder.root.length + 1),
      reportOf(file),
    ]),
  );
}

export async function oneByOne(jobs, run) {
  const report = {};
  const queue = jobs.values();
  await Promise.all(
    [1, 2].map(async () => {
      for (const { file } of queue) report[file] = await run(file);
    }),
  );
  return report;
}

export function describeCases(target, cases) {
  const diagnostics = [];
  const batches = [...new Set(cases.map(batchKey))];
  const folderOf = (each) => `${batches.indexOf(batchKey(each))}/${cases.indexOf(each)}`;
  const outputOf = (each) => `out/${folderOf(each)}/${each.spec.replace(/\.ts$/, ".js")}`;
  const isRefused = (each) => each.diagnostics.some((line) => line.startsWith("error"));
  let folder;
  let report;

  describe(`the ${target} target`, () => {
    beforeAll(async () => {
      // The module target gets no node_modules, since its output must stand alone.
      folder = project({}, { installed: target !== "module" });
      for (const each of cases)
        folder.write(
          Object.fromEntries(
            Object.entries({ ...each.files, "log.cjs": LOG }).map(([name, text]) => [
              `in/${folderOf(each)}/${name}`,
              text,
            ]),
          ),
        );
      for (const [index, key] of batches.entries()) {
        const first = cases.find((each) => batchKey(each) === key);
        const setup = first.files["setup.js"] ? ["--setup", `in/${folderOf(first)}/setup.js`] : [];
        const { stdout } = await folder.specflat(
          "build",
          `in/${index}`,
          "--out-dir",
          `out/${index}`,
          "--target",
          target,
          "--json",
          ...first.flags,
          ...setup,
        );
        diagnostics.push(...JSON.parse(stdout).diagnostics);
      }
      const runnable = cases.filter(
        (each) => !isRefused(each) && existsSync(folder.path(outputOf(each))),
      );
      report = await RUNNERS[target](
        folder,
        runnable.map((each) => ({
          file: outputOf(each),
          run: each.run,
          setup: each.files["setup.js"] && `out/${folderOf(each)}/setup.js`,
        })),
      );
    });

    test.for(cases.map((each) => [each.title, each]))("%s", ([, each]) => {
      const source = `in/${folderOf(each)}/`;
      const own = diagnostics.filter(({ file }) => file.startsWith(source));
      if (each.toldInstead) {
        expect([...new Set(own.map(({ code }) => code))]).toEqual([each.toldInstead]);
        return;
      }
      expect(
        [
          ...new Set(
            own.map(
              ({ severity, code, file, line }) =>
                `${severity} ${code} ${file.slice(source.length)}:${line}`,
            ),
          ),
        ].sort(),
        own.map(({ message }) => message).join("\n"),
      ).toEqual(each.diagnostics);
      if (isRefused(each)) return;

      const { results, errors } = report[outputOf(each)];
      if (each.teardown) for (const text of each.teardown) expect(errors.join()).toContain(text);
      else expect(errors).toEqual([]);
      const lineOf = ({ verdict, name }) => `${verdict} ${name.replaceAll(" > ", " ")}`;
      const ordered = (list) => (target === "module" ? list.map(lineOf) : list.map(lineOf).sort());
      expect(ordered(results), results.map(({ error }) => error).join("\n")).toEqual(
        ordered(each.results),
      );
      for (const wanted of each.results)
        for (const text of wanted.errors)
          expect(results.find((result) => lineOf(result) === lineOf(wanted)).error).toContain(text);
      const trace = `out/${folderOf(each)}/trace.txt`;
      expect(existsSync(folder.path(trace)) ? folder.read(trace).trim().split("\n") : []).toEqual(
        each.trace,
      );
      if (target !== "module") return;

      for (const { file, line, match } of each.stacks) {
        const frame = results
          .map(({ error }) => error)
          .join("\n")
          .split(`Error: ${match[1]}\n`)[1]
          .split("\n")[0];
        expect(frame).toContain(`${source}${file}:${line}:${match.index + 1}`);
      }
      if (each.plain)
        expectPlain(
          folder.read(outputOf(each)),
          Object.values(each.files).join("\n"),
          Number(each.plain),
        );
      for (const event of each.isInlined
        ? new Set(each.trace.filter((name) => /^[a-z][\w.]*$/.test(name)))
        : []) {
        expect(
          folder.read(outputOf(each)).split(`"${event}"`).length - 1,
          `copies of ${event}`,
        ).toBeGreaterThanOrEqual(results.filter(({ events }) => events.includes(event)).length);
      }
    });
  });
}

function batchKey({ files, flags, title }) {
  return files["setup.js"] ? title : flags.join(" ");
}
