// The module around the tests: what comes before the user's code, and what comes after it.
import type { Import } from "../lower/imports.js";
import type { Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { MAP_COMMENT } from "../parse/source-maps.js";
import { isTypeScript, specifierFor } from "../paths.js";
import type { Unit } from "../spec/tree.js";
import { call, lines, NEWLINE, quote, tallObject, type Doc, type Later } from "../text/doc.js";
import { declareLinks, exportedLinks } from "./anchors.js";
import { digestOf, onBehalfOf, slotOf, versionOf, type Emitter } from "./emitter.js";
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

/** Where the user's first statement starts, and where the imports that the file begins with end. */
function insertionPoints({ program, text }: Module): {
  first: number;
  afterImports: number | undefined;
} {
  const count = program.body.findIndex(({ type }) => type !== "ImportDeclaration");
  const last = program.body[(count < 0 ? program.body.length : count) - 1];
  const lineEnd = last && /^[ \t]*(\/\/.*)?(?=\n|$)/.exec(text.slice(last.end, last.end + 500));
  return {
    first: program.body[0]?.start ?? text.length,
    afterImports: last && last.end + (lineEnd?.[0].length ?? 0),
  };
}

export function writeModule(emitter: Emitter): Doc {
  const { spec, options, links, helpers, names, slots, groups, isShared, target } = emitter;
  const { module, copy, root } = spec.entry;

  const topLevels = [...spec.setups.map((unit) => unit.root), root].flatMap((group) => [
    ...declareGroup(emitter, group),
    ...(group === root && groups.get(root)!.hooksAt ? [] : hooksOf(emitter, group)),
  ]);
  const exportedValues = isShared
    ? spec.values.filter((value) => value.key && value.definition!.anchor.group === root)
    : [];
  const defaults = new Map(
    exportedValues.map((value) => [value, callbacksOf(emitter, value.definition!, {})]),
  );
  const suite = writeSuite(emitter);
  const mocks = droppedMocks(emitter);

  const top: Later = { kind: "later", doc: undefined };
  const opening: Later = { kind: "later", doc: undefined };
  const { first, afterImports = first } = insertionPoints(module);
  const whole: Span = { start: 0, end: MAP_COMMENT.exec(module.text)?.index ?? module.text.length };
  // TypeScript heeds this only before the first token, which may be a directive.
  const start = module.program.directives[0]?.start ?? first;
  const unchecked = isTypeScript(module.file) && options.readers.types;
  const insertions = [
    ...(unchecked ? [{ start, end: start, doc: ["// @ts-nocheck", NEWLINE] }] : []),
    { start: first, end: first, doc: top },
    { start: afterImports, end: afterImports, doc: opening },
  ];
  const source = render(emitter, { copy }, whole, {
    insertions,
    edits: endLast(module, module.program.body),
    base: 0,
  });

  // Only now is it known what the code needs, and each part that waited for that may add a helper.
  for (const complete of emitter.pending) complete();
  const table = [
    ...(isShared ? exportedLinks(emitter, root) : []),
    ...exportedValues.map((value) => field(value.key!, slotOf(emitter, value))),
    ...suite.fields,
  ];
  const exportedTable =
    table.length > 0
      ? exporting(emitter, {
          [TABLE]: tallObject([field("$digest", digestOf(emitter, module)), ...table]),
        })
      : [];
  const closing = [...mocks, ...handOver(emitter), ...suite.statements, ...exportedTable];

  // Setup modules are loaded before anything else. Any other has been loaded by the user's own imports, or will be by its requires.
  const setups = spec.setups.map((unit) => importTable(emitter, unit));
  const others = [...links.tables.keys()]
    .filter((unit) => !unit.isSetup)
    .map((unit) => importTable(emitter, unit));
  const checks = [...links.tables].map(([unit, name]) => [
    call(helpers.use("checkCopy"), name, ...versionOf(emitter, unit.module)),
    ";",
  ]);
  const variables = [...links.universal.values()];
  const file = openFile(emitter);
  const statements = [
    ...(emitter.followsAsyncWork ? [`${helpers.use("followAsyncWork")}();`] : []),
    ...file.statements,
    ...[...slots].map(([value, name]) => [
      `const ${name} = `,
      call(helpers.use("slot"), quote(value.name), ...(defaults.get(value) ?? [])),
      ";",
    ]),
    ...(variables.length > 0 ? [`let ${variables.join(", ")};`] : []),
    ...declareLinks(emitter, root),
    ...topLevels,
  ];

  const isEsm = module.format === "esm";
  const embedded = options.runtime
    ? { top: [], bottom: [] }
    : helpers.embedded(module, names.fresh("specflat"));
  const heading = [
    ...(options.runtime
      ? helpers.imported(options.runtime, isEsm || target.runner?.loadsModulesOnly === true)
      : []),
    ...setups,
  ];
  const imports = [
    ...file.imports,
    ...[...links.imports].map(([name, each]) => importVariable(emitter, name, each)),
    ...(isEsm ? others : []),
  ];
  top.doc = heading.length > 0 ? [lines(heading), NEWLINE] : "";
  opening.doc = [
    NEWLINE,
    lines([...imports, "", ...embedded.top, ...statements]),
    NEWLINE,
    NEWLINE,
  ];
  const ending = lines([...(isEsm ? [] : others), ...checks, ...closing, ...embedded.bottom]);
  return onBehalfOf({ node: module.program.body[0] ?? module.program, copy }, [
    source,
    NEWLINE,
    NEWLINE,
    ending,
  ]);
}
