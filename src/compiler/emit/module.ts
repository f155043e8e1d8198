// The module around the tests: what comes before the user's code, and what comes after it.
import type { Import } from "../lower/imports.js";
import { firstFrom, type Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { endOfCode } from "../parse/source-maps.js";
import { isTypeScript, specifierFor } from "../paths.js";
import type { Unit, Value } from "../spec/tree.js";
import {
  call,
  constant,
  letEach,
  lines,
  NEWLINE,
  quote,
  tallObject,
  type Doc,
  type Later,
} from "../text/doc.js";
import { declareLinks, exportedLinks } from "./anchors.js";
import { digestOf, onBehalfOf, slotOf, startOfFile, versionOf, type Emitter } from "./emitter.js";
import { exporting, handOver, openFile, writeSuite } from "./file.js";
import { declareGroup, hooksOf } from "./group.js";
import { droppedMocks } from "./hoisted.js";
import { endLast, render } from "./render.js";
import { field } from "./titles.js";
import { callbacksOf } from "./values.js";

/** The export through which specs reach a shared module's top-level hooks and values. */
const TABLE = "$specflat";

function specifierOf({ options, spec }: Emitter, specifier: string): string {
  return quote(options.relocate?.(specifier, spec.entry.module.file) ?? specifier);
}

function importTable(emitter: Emitter, unit: Unit): Doc {
  const { file, format } = emitter.spec.entry.module;
  const name = emitter.links.tableOf(unit);
  const specifier = specifierOf(emitter, specifierFor(file, unit.module.file));
  return format === "esm"
    ? `import { ${TABLE} as ${name} } from ${specifier};`
    : `const ${name} = require(${specifier}).${TABLE};`;
}

function importClause(name: string, imported: string): string {
  if (imported === "*") return `* as ${name}`;
  if (imported === "default") return name;
  if (imported === name) return `{ ${name} }`;
  const exported = /^[\w$]+$/.test(imported) ? imported : quote(imported);
  return `{ ${exported} as ${name} }`;
}

function importVariable(emitter: Emitter, name: string, { specifier, imported }: Import): Doc {
  return `import ${importClause(name, imported)} from ${specifierOf(emitter, specifier)};`;
}

/** Where the imports that a file begins with end. Comments on the last import's line stay with it. */
function endOfImports({ program, text, comments }: Module): number | undefined {
  const { body } = program;
  const next = body.find(({ type }) => type !== "ImportDeclaration");
  const last = next ? body[body.indexOf(next) - 1] : body.at(-1);
  if (!last) return undefined;
  const newline = text.indexOf("\n", last.end);
  const lineEnd = newline < 0 ? text.length : newline;
  const lastComment = comments[firstFrom(comments, lineEnd) - 1];
  const sharesLine = next !== undefined && next.start < lineEnd;
  const runsOn = lastComment !== undefined && lastComment.end > lineEnd;
  return sharesLine || runsOn ? last.end : lineEnd;
}

/** The user's module, with `top` before its first statement and `opening` after its imports. */
function renderSource(emitter: Emitter, top: Doc, opening: Doc): Doc {
  const { module, copy } = emitter.spec.entry;
  const { body, directives } = module.program;
  const first = body[0]?.start ?? module.text.length;
  const afterImports = endOfImports(module) ?? first;
  const insertions = [
    { start: first, end: first, doc: top },
    { start: afterImports, end: afterImports, doc: opening },
  ];
  if (isTypeScript(module.file) && emitter.options.readers.types) {
    // TypeScript heeds this only before the first token, which may be a directive.
    const start = directives[0]?.start ?? first;
    insertions.unshift({ start, end: start, doc: ["// @ts-nocheck", NEWLINE] });
  }
  const whole: Span = { start: 0, end: endOfCode(module.text) };
  return render(emitter, { copy }, whole, { insertions, edits: endLast(module, body), base: 0 });
}

/** The objects and hooks of the top level of each setup module, and of the file itself. */
function declareRoots(emitter: Emitter): Doc[] {
  const { spec, groups } = emitter;
  const { root } = spec.entry;
  const roots = [...spec.setups.map((unit) => unit.root), root];
  return roots.flatMap((group) => {
    const declared = declareGroup(emitter, group);
    const hasHooksInPlace = group === root && groups.get(root)!.hooksAt;
    return hasHooksInPlace ? declared : [...declared, ...hooksOf(emitter, group)];
  });
}

/** A shared module's top-level values, each with the callbacks that serve an example which has no cell for it. */
type ExportedValues = Map<Value, Doc[]>;

function exportedValuesOf(emitter: Emitter): ExportedValues {
  const { spec, isShared } = emitter;
  const exported: ExportedValues = new Map();
  if (!isShared) return exported;
  for (const value of spec.values) {
    if (value.key && value.definition!.anchor.group === spec.entry.root)
      exported.set(value, callbacksOf(emitter, value.definition!, {}));
  }
  return exported;
}

// export const $specflat = { $digest: "732b5a6468", userSlot: userSlot };
function exportTable(emitter: Emitter, values: ExportedValues, ofSuite: Doc[]): Doc[] {
  const { module, root } = emitter.spec.entry;
  const links = emitter.isShared ? exportedLinks(emitter, root) : [];
  const slots = [...values.keys()].map((value) => field(value.key!, slotOf(emitter, value)));
  const fields = [...links, ...slots, ...ofSuite];
  if (fields.length === 0) return [];
  const digest = field("$digest", digestOf(emitter, module));
  return exporting(emitter, { [TABLE]: tallObject([digest, ...fields]) });
}

// checkCopy(valuesModule, "values.js", "732b5a6468");
function checkCopies(emitter: Emitter): Doc[] {
  return [...emitter.links.tables].map(([unit, name]) => [
    call(emitter.helpers.use("checkCopy"), name, ...versionOf(emitter, unit.module)),
    ";",
  ]);
}

// const userSlot = slot("user");
function declareSlots({ slots, helpers }: Emitter, exported: ExportedValues): Doc[] {
  return [...slots].map(([value, name]) => {
    const defaults = exported.get(value) ?? [];
    return constant(name, call(helpers.use("slot"), quote(value.name), ...defaults));
  });
}

/** How the module gets its helpers: by an import, or from a function at its end. To be asked last. */
function provideHelpers(emitter: Emitter): { imports: Doc[]; top: Doc[]; bottom: Doc[] } {
  const { spec, options, helpers, names, target } = emitter;
  const { module } = spec.entry;
  if (!options.runtime)
    return { imports: [], ...helpers.embedded(module, names.fresh("specflat")) };
  const isEsm = module.format === "esm" || target.runner?.loadsModulesOnly === true;
  return { imports: helpers.imported(options.runtime, isEsm), top: [], bottom: [] };
}

/** The parts of the module that are rendered before the user's code. */
interface Parts {
  roots: Doc[];
  values: ExportedValues;
  suite: { statements: Doc[]; fields: Doc[] };
  mocks: Doc[];
}

/** What stands above the user's imports, below them, and at the end. Each part may ask for helpers, so those come last. */
function surroundings(
  emitter: Emitter,
  { roots, values, suite, mocks }: Parts,
): Record<"top" | "opening" | "ending", Doc[]> {
  const { spec, links, helpers } = emitter;
  const table = exportTable(emitter, values, suite.fields);
  const closing = [...mocks, ...handOver(emitter), ...suite.statements, ...table];

  // Setup modules are loaded before anything else. Any other has been loaded by the user's own imports, or will be by its requires.
  const setups = spec.setups.map((unit) => importTable(emitter, unit));
  const libraries = [...links.tables.keys()]
    .filter((unit) => !unit.isSetup)
    .map((unit) => importTable(emitter, unit));
  const checks = checkCopies(emitter);
  const file = openFile(emitter);
  const statements = [
    ...(emitter.followsAsyncWork ? [`${helpers.use("followAsyncWork")}();`] : []),
    ...file.statements,
    ...declareSlots(emitter, values),
    ...letEach([...links.universal.values()]),
    ...declareLinks(emitter, spec.entry.root),
    ...roots,
  ];
  const runtime = provideHelpers(emitter);
  const variables = [...links.imports].map(([name, each]) => importVariable(emitter, name, each));
  const [imported, required] =
    spec.entry.module.format === "esm" ? [libraries, []] : [[], libraries];
  return {
    top: [...runtime.imports, ...setups],
    opening: [...file.imports, ...variables, ...imported, "", ...runtime.top, ...statements],
    ending: [...required, ...checks, ...closing, ...runtime.bottom],
  };
}

export function writeModule(emitter: Emitter): Doc {
  const parts: Parts = {
    roots: declareRoots(emitter),
    values: exportedValuesOf(emitter),
    suite: writeSuite(emitter),
    mocks: droppedMocks(emitter),
  };
  const aboveImports: Later = { kind: "later", doc: undefined };
  const belowImports: Later = { kind: "later", doc: undefined };
  const source = renderSource(emitter, aboveImports, belowImports);

  // Only now is it known what the code needs, and each part that waited for that may add a helper.
  for (const complete of emitter.pending) complete();
  const { top, opening, ending } = surroundings(emitter, parts);
  aboveImports.doc = top.length > 0 ? [lines(top), NEWLINE] : "";
  belowImports.doc = [NEWLINE, lines(opening), NEWLINE, NEWLINE];
  return onBehalfOf(startOfFile(emitter), [source, NEWLINE, NEWLINE, lines(ending)]);
}
