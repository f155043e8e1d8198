// Generated suites must give the same trace on the real library and after `migrate`.
import fc from "fast-check";
import { expect, test } from "vitest";
import { runs, TIMEOUT } from "../property/settings.js";
import { project, TOOLS } from "../support/project.js";

const NAMES = ["a", "b", "c"];
const HELPERS = 3;

const LIBRARIES = {
  "bdd-lazy-var": {
    flags: ["--ui", "bdd-lazy-var/getter"],
    heading: 'const { def, get } = require("bdd-lazy-var/getter");',
    read: (name) => `get("${name}")`,
    define: (name, body) => `def("${name}", ${body});`,
    mayReadItself: true,
  },
  given2: {
    flags: [],
    heading: 'const given = require("given2");',
    read: (name) => `given.${name}`,
    define: (name, body, isImmediate) => `given("${isImmediate ? "!" : ""}${name}", ${body});`,
    mayReadItself: false,
  },
};

const name = fc.constantFrom(...NAMES);
const reads = fc.uniqueArray(name, { maxLength: 2 });
const helper = fc.nat(HELPERS - 1);
const rarely = fc.nat(9).map((number) => number === 0);
const { body } = fc.letrec((tie) => ({
  body: fc.array(tie("statement"), { minLength: 1, maxLength: 4 }),
  statement: fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: fc.record({ example: reads }) },
    { weight: 5, arbitrary: fc.record({ define: name, reads, isImmediate: rarely }) },
    {
      weight: 1,
      arbitrary: fc.record({ hook: fc.constantFrom("beforeEach", "afterEach"), reads }),
    },
    { weight: 3, arbitrary: fc.record({ call: helper }) },
    { weight: 4, arbitrary: fc.record({ group: tie("body") }) },
    { weight: 1, arbitrary: fc.record({ call: helper, callback: tie("body") }) },
  ),
}));
const suite = fc.record({
  groups: fc.array(body, { minLength: 1, maxLength: 2 }),
  helpers: fc.array(fc.record({ body, hasGroup: fc.boolean(), isArrow: fc.boolean() }), {
    minLength: HELPERS,
    maxLength: HELPERS,
  }),
});

/** Each piece of code logs its number and what it reads. A value is a text that shows where it came from. */
function print({ groups, helpers }, library, title) {
  let count = 0;
  const logged = (names) => {
    count += 1;
    return `log("${title}", ${[count, ...names.map(library.read)].join(", ")})`;
  };
  /** A helper calls only later ones, and a value reads only earlier ones and what it overrides, so that nothing loops. */
  function statement(node, firstHelper) {
    const block = (nodes) => `() => {\n${statements(nodes, firstHelper)}\n}`;
    if (node.example) return `it("example ${count}", () => { ${logged(node.example)}; });`;
    if (node.hook) return `${node.hook}(() => { ${logged(node.reads)}; });`;
    if (node.group) return `describe("group", ${block(node.group)});`;
    if (node.define) {
      const allowed = node.reads.filter(
        (each) => each < node.define || (each === node.define && library.mayReadItself),
      );
      return library.define(node.define, `() => ${logged(allowed)}`, node.isImmediate);
    }
    if (node.call < firstHelper) return "";
    return `describe("calling", () => { helper${node.call}(${node.callback ? `() => { describe("called back", ${block(node.callback)}); }` : "() => {}"}); it("after", () => { ${logged(NAMES)}; }); });`;
  }
  /** bdd-lazy-var refuses a second definition in one group. */
  function statements(nodes, firstHelper) {
    const isRepeated = (node, index) =>
      node.define && nodes.slice(0, index).some(({ define }) => define === node.define);
    const kept = nodes.filter((node, index) => !isRepeated(node, index));
    return kept.map((node) => statement(node, firstHelper)).join("\n");
  }
  const declarations = helpers.map(({ body, hasGroup, isArrow }, index) => {
    const inner = `${statements(body, index + 1)}\nmore();`;
    const text = hasGroup ? `describe("helper ${index}", () => {\n${inner}\n});` : inner;
    return isArrow
      ? `const helper${index} = (more) => {\n${text}\n};`
      : `function helper${index}(more) {\n${text}\n}`;
  });
  const defaults = NAMES.map((each) => library.define(each, `() => ${logged([])}`));
  return [
    library.heading,
    'const log = require("../log.cjs");',
    ...declarations,
    `describe("${title}", () => {`,
    ...defaults,
    ...groups.map((group) => statement({ group }, 0)),
    "});\n",
  ].join("\n");
}

const LOG = `const traces = {};
process.on("exit", () => require("node:fs").writeFileSync("traces.json", JSON.stringify(traces)));
module.exports = (title, ...seen) => {
  const text = "(" + seen.map(String).join(" ") + ")";
  (traces[title] ??= []).push(text);
  return text;
};`;

test.for(Object.keys(LIBRARIES))("%s", { timeout: TIMEOUT }, async (libraryName) => {
  const library = LIBRARIES[libraryName];
  const sources = fc.sample(suite, runs(60)).map((each, index) => print(each, library, index));
  const fileOf = (index) => `test/${index}.cjs`;
  const { specflat, node, read, write } = project(
    { "log.cjs": LOG, ...Object.fromEntries(sources.map((text, index) => [fileOf(index), text])) },
    { installed: true },
  );
  const tracesOf = async (indexes, ...flags) => {
    const { stdout } = await node(TOOLS.mocha, "-R", "json", ...flags, ...indexes.map(fileOf));
    const traces = JSON.parse(read("traces.json"));
    for (const { fullTitle, err } of JSON.parse(stdout).tests) {
      const index = parseInt(fullTitle);
      traces[index] = [...(traces[index] ?? []), `${fullTitle}: ${err.message ?? "passed"}`];
    }
    return traces;
  };

  const all = [...sources.keys()];
  const before = await tracesOf(all, ...library.flags);
  await specflat("migrate", "test", "--dialect", "mocha", "--write");
  const converted = all.filter((index) => read(fileOf(index)) !== sources[index]);
  write({ "specflat.config.json": { dialect: "mocha" } });
  const after = await tracesOf(converted, "--require", "specflat/register");

  for (const index of converted)
    expect(after[index], `${sources[index]}\nbecame\n${read(fileOf(index))}`).toEqual(
      before[index],
    );
  // Leaving every file would pass the comparison.
  expect(converted.length).toBeGreaterThan(sources.length / 3);
  expect(Object.values(after).flat().length).toBeGreaterThan(converted.length * 5);
});
