// Bun reads a source map only from code that is marked as its own output, and runs such code as it stands.
// So this does what its transpiler would have done: it strips types, and gives a file the names that are globals only to the eye.
import type { Files } from "../src/compiler/parse/files.js";
import type { Module } from "../src/compiler/parse/module.js";
import { inlineMapComment, type Output } from "../src/compiler/parse/source-maps.js";
import { toJavaScript, treeOf } from "../src/compiler/typescript/javascript.js";

const TEST_GLOBALS = [
  ...["describe", "xdescribe", "it", "xit", "test", "xtest", "onTestFinished"],
  ...["beforeAll", "afterAll", "beforeEach", "afterEach", "expect", "expectTypeOf", "jest", "vi"],
];
/** What Bun gives an ES module too. */
const MODULE_GLOBALS = {
  require: "import.meta.require",
  __dirname: "import.meta.dir",
  __filename: "import.meta.path",
};

function prelude(tree: Module, isEsm: boolean): string {
  const free = new Set(tree.references.filter(({ binding }) => !binding).map(({ name }) => name));
  const words = `{ ${TEST_GLOBALS.filter((name) => free.has(name)).join(", ")} }`;
  if (!isEsm) return `var ${words} = require("bun:test");`;
  const constants = Object.entries(MODULE_GLOBALS)
    .filter(([name]) => free.has(name))
    .map(([name, value]) => `var ${name} = ${value};`);
  return [`import ${words} from "bun:test";`, ...constants].join(" ");
}

export function asBunOutput(flat: Output, source: Module, files: Files): string {
  const { file, format } = source;
  const tree = treeOf(flat.code, file, files);
  const { code, map } = toJavaScript(flat, file, files, { format, sourceMap: true, tree });
  const isEsm = format === "esm";
  const names = prelude(tree ?? source, isEsm);
  // A script gets a function of its own, so that its "use strict" still comes first.
  const lead = isEsm
    ? ["// @bun", names]
    : [
        "// @bun @bun-cjs",
        `(function (exports, require, module, __filename, __dirname) { ${names} (function () {`,
      ];
  const body = code.replace(/^#!/, "//");
  const end = isEsm ? [] : ["}).call(this); })"];
  const mappings = ";".repeat(lead.length) + map!.mappings;
  return [...lead, body, ...end].join("\n") + inlineMapComment({ ...map!, mappings });
}
