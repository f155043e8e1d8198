// Runs the scenarios of fixtures/scenarios on the tools of test/scenarios. fixtures/README.md has the format.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "vitest";
import { fromRoot, project } from "./project.js";

export const TOOLBOX = fromRoot("test/scenarios");

/** Runs a script in a project that has the tools and a copy of this build above it. It rejects with what the script printed. */
export function check(files, script) {
  const inProject = Object.entries({ "package.json": { type: "module" }, ...files }).map(
    ([name, text]) => [`project/${name}`, text],
  );
  const home = project({ "package.json": {}, "tmp/.keep": "", ...Object.fromEntries(inProject) });
  home.link(`${TOOLBOX}/node_modules`, "node_modules");
  home.link(`${TOOLBOX}/node_modules/specflat/dist/src/cli/bin.js`, "bin/specflat");
  home.link(process.execPath, "bin/node");
  const PATH = `${home.path("bin")}:${TOOLBOX}/node_modules/.bin:${process.env.PATH}`;
  const env = home.environment({ PATH, TOOLS: TOOLBOX, TMPDIR: home.path("tmp"), NODE_PATH: "" });
  return new Promise((resolve, reject) =>
    execFile(
      "bash",
      ["-c", `. "${fromRoot("fixtures/scenarios/words.sh")}"\n${script}`],
      { cwd: home.path("project"), env },
      (error, stdout, stderr) => (error ? reject(new Error(stdout + stderr)) : resolve(stdout)),
    ),
  );
}

export function describeScenarios(topic) {
  for (const text of readFileSync(fromRoot(`fixtures/scenarios/${topic}.txt`), "utf8")
    .split(/^=== /m)
    .slice(1)) {
    const [title, ...sections] = text.split(/^--- /m);
    const { check: script, ...files } = Object.fromEntries(
      sections.map((section) => /^(.*)\n([^]*)/.exec(section).slice(1)),
    );
    test.concurrent(`${topic}: ${title.trim()}`, () => check(files, script));
  }
}
