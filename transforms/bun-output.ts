// Bun reads a source map only from code that is marked as its own output, and runs such code as it stands.
// So this file does the work of Bun's transpiler: it strips types, and declares names such as `expect` that only look like globals.
import { decodedMappings, encodedMappings, TraceMap } from "@jridgewell/trace-mapping";
import { keyOf, memberOn, stringOf, type Node } from "../src/compiler/parse/ast.js";
import type { Files } from "../src/compiler/parse/files.js";
import type { Module } from "../src/compiler/parse/module.js";
import {
  inlineMapComment,
  type Output,
  type SourceMap,
} from "../src/compiler/parse/source-maps.js";
import { toJavaScript } from "../src/compiler/typescript/javascript.js";

const TEST_GLOBALS = [
  ...["describe", "xdescribe", "it", "xit", "test", "xtest", "onTestFinished"],
  ...["beforeAll", "afterAll", "beforeEach", "afterEach", "expect", "expectTypeOf", "jest", "vi"],
];
/** The names of CommonJS that Bun gives to an ES module too. */
const MODULE_GLOBALS = {
  require: "import.meta.require",
  __dirname: "import.meta.dir",
  __filename: "import.meta.path",
};
/** Bun lifts these above the imports. */
const LIFTED_CALL = /^(vi|jest)\.(mock|unmock|hoisted)$/;

/** One line that declares those of Bun's names that the module uses and does not declare. */
function prelude(tree: Module, isEsm: boolean): string {
  const undeclared = tree.references.filter(({ binding }) => !binding?.identifier);
  const free = new Set(undeclared.map(({ name }) => name));
  const words = `{ ${TEST_GLOBALS.filter((name) => free.has(name)).join(", ")} }`;
  if (!isEsm) return `var ${words} = require("bun:test");`;
  const constants = Object.entries(MODULE_GLOBALS)
    .filter(([name]) => free.has(name))
    .map(([name, value]) => `var ${name} = ${value};`);
  return [`import ${words} from "bun:test";`, ...constants].join(" ");
}

// import { version } from "./version.js" with { type: "macro" };
const importsBunMacro = (node: Node): boolean =>
  node.type === "ImportDeclaration" &&
  (node.attributes ?? []).some(({ value }) => stringOf(value) === "macro");

/** Names a feature of the module that needs Bun's own transpiler, such as `vi.mock`, if there is one. */
export function needOfTranspiler({ program, references }: Module): string | undefined {
  if (program.body.some(importsBunMacro)) return "a Bun macro";
  const calls = references.flatMap(({ name, node }) => {
    const member = memberOn(node);
    return member ? `${name}.${keyOf(member)}` : [];
  });
  return calls.find((call) => LIFTED_CALL.test(call));
}

/**
 * Drops the mapping of each call's "(", which then maps to the name before it.
 * Bun's engine places a call at its parenthesis, and Bun writes an inline snapshot only if it finds the matcher's name there.
 */
function withCallsAtTheirNames(map: SourceMap, code: string): string {
  const lines = code.split(/\r\n|[\n\r\u2028\u2029]/);
  const opensCall = (line: string, column: number): boolean =>
    line[column] === "(" && /[\w$]/.test(line[column - 1] ?? "");
  const mappings = decodedMappings(new TraceMap(map)).map((segments, index) =>
    segments.filter(([column]) => !opensCall(lines[index] ?? "", column)),
  );
  return encodedMappings(new TraceMap({ ...map, mappings }));
}

/** Makes flat code look like Bun's own output, with a map. `tree` is the parsed flat code. */
export function asBunOutput(flat: Output, tree: Module, files: Files): string {
  const { file, format } = tree;
  const { code, map } = toJavaScript(flat, file, files, {
    format,
    sourceMap: true,
    tree,
    tidies: true,
  });
  const isEsm = format === "esm";
  const names = prelude(tree, isEsm);
  // A script gets a function of its own, so that its "use strict" still comes first.
  const lead = isEsm
    ? ["// @bun", names]
    : [
        "// @bun @bun-cjs",
        `(function (exports, require, module, __filename, __dirname) { ${names} (function () {`,
      ];
  const body = code.replace(/^#!/, "//");
  const end = isEsm ? [] : ["}).call(this); })"];
  const mappings = ";".repeat(lead.length) + withCallsAtTheirNames(map!, code);
  return [...lead, body, ...end].join("\n") + inlineMapComment({ ...map!, mappings });
}
