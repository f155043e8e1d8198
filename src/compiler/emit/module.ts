// The module around the tests: what comes before the user's code, and what comes after it.
import { createHash } from "node:crypto";
import type { Unit } from "../spec/tree.js";
import type { Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { MAP_COMMENT } from "../parse/source-maps.js";
import { isTypeScript, specifierFor } from "../paths.js";
import { declareLinks, exportedLinks } from "./anchors.js";
import { call, lines, NEWLINE, object, quote, tallObject, type Doc, type Later } from "./doc.js";
import { memo, slotOf, type Emitter } from "./emitter.js";
import {
  declareGroup,
  fence,
  fencesTopLevel,
  firstGroupHook,
  hooksFunction,
  hooksOf,
  isDeferred,
  needsMochaOrder,
} from "./group.js";
import { endLast, render } from "./render.js";
import { TARGET_WRITERS, type Ending } from "./targets.js";
import { field } from "./titles.js";
import { initOf } from "./values.js";

/** The export through which specs reach a shared module's top-level hooks and values. */
const TABLE = "$specflat";

const hasSuiteHooks = ({ root }: Unit): boolean => root.hooks.some(({ scope }) => scope === "suite");

/** The environment variable by which a global set-up says that it has run a module's suite hooks. */
function suiteKey({ root }: Unit): string {
  const hooks = root.hooks
    .filter(({ scope }) => scope === "suite")
    .map(({ name, anchor }) => `${name} ${anchor.copy.module.file.split(/[\\/]/).at(-1)!.split(".")[0]!}`);
  return `SPECFLAT_SUITE_${createHash("sha1").update(hooks.join()).digest("hex").slice(0, 8)}`;
}

class ModuleEnding implements Ending {
  readonly importLines: Doc[] = [];
  private readonly emitter: Emitter;
  private readonly module: Module;

  constructor(emitter: Emitter) {
    this.emitter = emitter;
    this.module = emitter.spec.entry.module;
  }

  get isFenced(): boolean {
    return this.emitter.memos.has("fenced");
  }

  use = (helper: string): string => this.emitter.helpers.use(helper);

  imports = (specifier: string): boolean => this.module.text.includes(specifier);

  namespace = (specifier: string, base: string): string =>
    memo(this.emitter, "namespace", specifier, () => {
      const name = this.emitter.names.fresh(base);
      const isEsm = this.module.format === "esm" || specifier === "vitest";
      this.importLines.push(
        isEsm ? `import * as ${name} from ${quote(specifier)};` : `const ${name} = require(${quote(specifier)});`,
      );
      return name;
    });

  exporting = (entries: Record<string, Doc>): Doc[] =>
    Object.entries(entries).flatMap(([name, value]) => {
      if (this.module.format === "commonjs") return [[`module.exports.${name} = `, value, ";"]];
      const variable = typeof value === "string" && /^[\w$]+$/.test(value) ? value : this.emitter.names.atLoad(name);
      const exported = `export { ${variable === name ? name : `${variable} as ${name}`} };`;
      if (variable === value) return [exported];
      return variable === name ? [[`export const ${name} = `, value, ";"]] : [[`const ${variable} = `, value, ";"], exported];
    });

  importTable(unit: Unit, name: string | undefined): Doc {
    const { file, format } = this.module;
    const path = specifierFor(file, unit.module.file);
    const specifier = quote(this.emitter.options.relocate?.(path, file) ?? path);
    if (format === "esm") return name ? `import { ${TABLE} as ${name} } from ${specifier};` : `import ${specifier};`;
    return name ? `const ${name} = require(${specifier}).${TABLE};` : `require(${specifier});`;
  }
}

/** Where the user's first statement starts, and where the imports that the file begins with end. */
function insertionPoints({ program, text }: Module): { first: number; afterImports: number | undefined } {
  const count = program.body.findIndex(({ type }) => type !== "ImportDeclaration");
  const last = program.body[(count < 0 ? program.body.length : count) - 1];
  const lineEnd = last && /^[ \t]*(\/\/.*)?(?=\n|$)/.exec(text.slice(last.end, last.end + 500));
  return { first: program.body[0]?.start ?? text.length, afterImports: last && last.end + (lineEnd?.[0].length ?? 0) };
}

const endingOf = (emitter: Emitter): ModuleEnding => memo(emitter, "ending", emitter.spec, () => new ModuleEnding(emitter));

/** The statements that hand the tests to the runner, once they have all been declared. */
export function handOver(emitter: Emitter): Doc[] {
  return memo(emitter, "handing over", emitter.spec, () => closingOf(emitter, endingOf(emitter)));
}

function closingOf(emitter: Emitter, ending: ModuleEnding): Doc[] {
  const { spec, plan, options, links, helpers } = emitter;
  if (spec.entry.root.children.length === 0) return [];
  const deferred = [...plan.groups.keys()].filter((group) => isDeferred(emitter, group));
  const waits = deferred.some(({ body }) => body!.closure.node.async);
  const all = call(helpers.use("allTests"));
  const suites =
    options.target === "module"
      ? []
      : spec.setups.filter(hasSuiteHooks).map((unit) => field(suiteKey(unit), `${links.tableOf(unit)}.$suite`));
  return [
    ...(deferred.length > 0 ? [`${waits ? "await " : ""}${helpers.use("runLater")}();`] : []),
    ...(ending.isFenced ? [`${helpers.use("unfenceRunner")}();`] : []),
    ...TARGET_WRITERS[options.target].closing(
      ending,
      needsMochaOrder(emitter) ? call(helpers.use("ownExamplesFirst"), all) : all,
      suites.length > 0 ? [object([field("suites", object(suites))])] : [],
    ),
  ];
}

/** A setup module's `setup()` and `teardown()`. */
function writeSuite(emitter: Emitter, ending: ModuleEnding): { statements: Doc[]; fields: Doc[] } {
  const { spec, plan, names, helpers, options } = emitter;
  if (!spec.entry.isSetup) return { statements: [], fields: [] };
  const suite = names.fresh("suite");
  const announced = options.target === "module" ? suite : names.fresh("announcedSuite");
  const statements = [
    [
      `const ${suite} = `,
      call(helpers.use("suiteHooks"), hooksFunction(emitter, plan.suites.get(spec.entry)!, spec.entry.root)),
      ";",
    ],
    ...(announced === suite
      ? []
      : [[`const ${announced} = `, call(helpers.use("announced"), quote(suiteKey(spec.entry)), suite), ";"]]),
    ...ending.exporting({ setup: `${announced}.setup`, teardown: `${announced}.teardown` }),
  ];
  return { statements, fields: [field("$suite", suite)] };
}

export function writeModule(emitter: Emitter): Doc {
  const { spec, options, links, helpers, slots, isShared } = emitter;
  const { module, copy, root } = spec.entry;
  const ending = endingOf(emitter);
  const hasTests = root.children.length > 0;

  const topLevels = [...spec.setups.map((unit) => unit.root), root].flatMap((group) => [
    ...declareGroup(emitter, group),
    ...(group === root && firstGroupHook(root) ? [] : hooksOf(emitter, group)),
  ]);
  const fenced = fencesTopLevel(emitter) ? [fence(emitter)] : [];
  const exportedValues = isShared ? spec.values.filter((value) => value.key && value.definition!.anchor.group === root) : [];
  const defaults = new Map(exportedValues.map((value) => [value, initOf(emitter, value.definition!, false)]));
  const suite = writeSuite(emitter, ending);

  const [top, opening]: Later[] = [
    { kind: "later", doc: undefined },
    { kind: "later", doc: undefined },
  ];
  const { first, afterImports } = insertionPoints(module);
  const mapComment = MAP_COMMENT.exec(module.text);
  const whole: Span = { start: 0, end: mapComment?.index ?? module.text.length };
  const insertions = [
    { start: first, end: first, doc: top! },
    { start: afterImports ?? first, end: afterImports ?? first, doc: opening! },
  ];
  const source = render(emitter, { copy }, whole, { insertions, edits: endLast(module, module.program.body), base: 0 });

  // Only now is it known what the code needs, and each part that waited for that may add a helper.
  for (const complete of emitter.pending) complete();
  const handedOver = handOver(emitter);
  const table = [
    ...(isShared ? exportedLinks(emitter, root) : []),
    ...exportedValues.map((value) => field(value.key!, slotOf(emitter, value))),
    ...suite.fields,
  ];
  const closing = [
    ...handedOver,
    ...suite.statements,
    ...(table.length > 0 ? ending.exporting({ [TABLE]: tallObject(table) }) : []),
  ];
  const variables = [...links.universal.values()];
  const statements = [
    ...(hasTests ? (TARGET_WRITERS[options.target].opening?.(ending) ?? []) : []),
    ...[...slots].map(([value, name]) => [
      `const ${name} = `,
      call(helpers.use("slot"), quote(value.name), ...(defaults.get(value) ?? [])),
      ";",
    ]),
    ...(variables.length > 0 ? [`let ${variables.join(", ")};`] : []),
    ...declareLinks(emitter, root),
    ...topLevels,
    ...fenced,
  ];

  // Setup modules are loaded before anything else. Any other has been loaded by the user's own imports.
  const setups = spec.setups.map((unit) => ending.importTable(unit, links.tables.get(unit)));
  const others = [...links.tables].filter(([unit]) => !unit.isSetup).map(([unit, name]) => ending.importTable(unit, name));
  const written = helpers.write(module);
  const isEsm = module.format === "esm";
  const heading = [...(isTypeScript(module.file) ? ["// @ts-nocheck"] : []), ...setups];
  const preamble = [...ending.importLines, ...(isEsm ? others : []), "", ...written.top, ...statements];
  top!.doc = heading.length > 0 ? [lines(heading), NEWLINE] : "";
  opening!.doc = [NEWLINE, lines(preamble), NEWLINE, NEWLINE];
  return [source, NEWLINE, NEWLINE, lines([...(isEsm ? [] : others), ...closing, ...written.bottom])];
}
