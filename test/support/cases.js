// Reads fixtures/cases. fixtures/README.md has the format.
import { readdirSync, readFileSync } from "node:fs";
import * as macros from "../../dist/src/index.js";

const FOLDER = new URL("../../fixtures/cases/", import.meta.url);

export const LOG = `const { appendFileSync } = require("node:fs");
const log = (event) => void appendFileSync(__dirname + "/trace.txt", String(event).replace(/\\s/g, "_") + "\\n");
const boom = (event) => { log(event); throw new Error("boom-" + event); };
const tick = (ms = 1) => new Promise((resolve) => setTimeout(resolve, ms));
module.exports = { log, boom, tick };
`;

function withImports(name, text, dialect) {
  const take = (names, source) =>
    name.endsWith(".cjs")
      ? `const { ${names} } = require("${source}"); `
      : `import { ${names} } from "${source}"; `;
  const used =
    dialect || text.includes('"specflat"')
      ? []
      : Object.keys(macros).filter((macro) => new RegExp(`(?<![.\\w])${macro}\\b`).test(text));
  return `${used.length > 0 ? take(used.join(", "), "specflat") : ""}${take("log, boom, tick", `${"../".repeat(name.split("/").length - 1) || "./"}log.cjs`)}\n${text}`;
}

function parseCase(text, topic) {
  const [heading, ...sections] = text.split(/^--- /m);
  const [title, ...settings] = heading.trim().split(" | ");
  const flags = settings.filter((each) => each.startsWith("--")).flatMap((each) => each.split(" "));
  const dialect = /--dialect (\w+)/.exec(heading)?.[1];
  const { expect = "", ...sources } = Object.fromEntries(
    sections.map((section) => /^(.*)\n([^]*)/.exec(section).slice(1)),
  );
  const files = Object.fromEntries(
    Object.entries(sources).map(([name, body]) => [
      name,
      name.endsWith(".json") ? body : withImports(name, body, dialect),
    ]),
  );
  const lines = [...expect.matchAll(/^(\w+): ?(.*)$/gm)].map(([, key, rest]) => [
    key,
    ...rest.split(" :: "),
  ]);
  const marked = (pattern) =>
    Object.entries(files).flatMap(([file, body]) =>
      body
        .split("\n")
        .flatMap((line, index) =>
          [...line.matchAll(pattern)].map((match) => ({ file, line: index + 1, match })),
        ),
    );
  return {
    title: `${topic}: ${title}`,
    flags,
    dialect,
    files,
    spec: Object.keys(files).find((name) => name.includes(".spec.")),
    run: settings.find((each) => each.startsWith("run "))?.slice(4),
    isInlined: settings.includes("inlined"),
    toldInstead: /\| or (?:refused|told) ([\w-]+)/.exec(heading)?.[1],
    plain: settings.find((each) => each.startsWith("plain "))?.slice(6),
    isModuleOnly: settings.includes("module only"),
    diagnostics: marked(/\/\/ (error|warning): ([\w-]+)/g)
      .map(({ file, line, match }) => `${match[1]} ${match[2]} ${file}:${line}`)
      .sort(),
    stacks: marked(/new Error\("(here[^"]*)"\)/g),
    trace: lines
      .filter(([key]) => key === "trace")
      .flatMap(([, events]) => events.split(" ").filter(Boolean)),
    teardown: lines.find(([key]) => key === "teardown")?.slice(1),
    results: lines
      .filter(([key]) => key !== "trace" && key !== "teardown")
      .map(([verdict, name, ...errors]) => ({ verdict, name, errors })),
  };
}

export const CASES = readdirSync(FOLDER)
  .sort()
  .flatMap((name) =>
    readFileSync(new URL(name, FOLDER), "utf8")
      .split(/^=== /m)
      .slice(1)
      .map((text) => parseCase(text, name.replace(".txt", ""))),
  );
