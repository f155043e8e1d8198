// How a module opens its list of tests, and hands it over: to its runner, or as exports.
import { hash } from "node:crypto";
import { relativeTo } from "../paths.js";
import type { Unit } from "../spec/tree.js";
import { call, constant, object, quote, type Doc } from "../text/doc.js";
import { apiOf } from "./api.js";
import { digestOf, local, type Emitter } from "./emitter.js";
import { featuresOf, hasLiveGroups, hasSuiteHooks } from "./features.js";
import { fileVariable, hooksFunction } from "./group.js";
import { guardAgainstGuests } from "./native.js";
import { field } from "./titles.js";

function exportOf({ spec, names }: Emitter, name: string, value: Doc): Doc[] {
  if (spec.entry.module.format === "commonjs") return [[`module.exports.${name} = `, value, ";"]];
  const isVariable = typeof value === "string" && /^[\w$]+$/.test(value);
  const variable = isVariable ? value : names.atLoad(name);
  const exported = variable === name ? `export { ${name} };` : `export { ${variable} as ${name} };`;
  if (isVariable) return [exported];
  if (variable === name) return [[`export const ${name} = `, value, ";"]];
  return [constant(variable, value), exported];
}

/** Statements that export some expressions, by name. */
export function exporting(emitter: Emitter, entries: Record<string, Doc>): Doc[] {
  return Object.entries(entries).flatMap(([name, value]) => exportOf(emitter, name, value));
}

/** To be asked last, when it is known which of the file's members are used. */
export function openFile(emitter: Emitter): { imports: Doc[]; statements: Doc[] } {
  const { spec, target, helpers, sortsExamples } = emitter;
  const { root } = spec.entry;
  const guard = guardAgainstGuests(emitter, root);
  const isNamed = sortsExamples || hasLiveGroups(emitter);
  if (helpers.ofFile.locals.size === 0 && !isNamed) return { imports: [], statements: [] };
  const runner = root.children.length > 0 ? target.runner : undefined;
  const api = runner && apiOf(emitter);
  const made = call(helpers.use("specFile"), ...featuresOf(emitter, runner, api?.name ?? ""));
  const statements: Doc[] = isNamed ? [constant(fileVariable(emitter), made)] : [];
  const file = isNamed ? fileVariable(emitter) : made;
  if (helpers.ofFile.locals.size > 0) statements.push(constant(helpers.ofFile.pattern(": "), file));
  return { imports: api?.imports ?? [], statements: [...statements, ...guard] };
}

const lastsTheRun = (unit: Unit): boolean => unit.root.hasOnce || hasSuiteHooks(unit);

/** The environment variable by which a global set-up says that it has run a module's suite hooks. */
function suiteKey(emitter: Emitter, { module }: Unit): string {
  const { files } = emitter;
  const file = files.realPath(module.file);
  const identity = [
    files.manifestOf(file).name,
    relativeTo(files.nearest("package.json", file) ?? file, file),
    digestOf(emitter, module),
  ];
  return `SPECFLAT_SUITE_${hash("sha1", identity.join()).slice(0, 8)}`;
}

/** Runs the bodies of the groups that their dialect puts off until the file has loaded. */
function runDeferredBodies({ groups, helpers }: Emitter): Doc[] {
  const deferred = [...groups.keys()].filter((group) => groups.get(group)!.isDeferred);
  if (deferred.length === 0) return [];
  const isAsync = deferred.some(({ body }) => body!.closure.node.async);
  return [`${isAsync ? "await " : ""}${helpers.ofFile.use("runLater")}();`];
}

// register({ SPECFLAT_SUITE_1a2b3c4d: setupModule.$suite });
function register(emitter: Emitter): Doc[] {
  const { spec, links, helpers } = emitter;
  const suites = spec.setups
    .filter(lastsTheRun)
    .map((unit) => field(suiteKey(emitter, unit), `${links.tableOf(unit)}.$suite`));
  const args = suites.length > 0 ? [object(suites)] : [];
  return [[call(helpers.ofFile.use("register"), ...args), ";"]];
}

// export const tests = allTests();
function exportTests(emitter: Emitter): Doc[] {
  const { helpers, sortsExamples } = emitter;
  const all = call(helpers.ofFile.use("allTests"));
  const tests = sortsExamples
    ? call(helpers.use("ownExamplesFirst"), fileVariable(emitter), all)
    : all;
  return exporting(emitter, { tests, teardown: helpers.ofFile.use("teardown") });
}

/** The statements that end the file's declarations. */
export function handOver(emitter: Emitter): Doc[] {
  const { spec, target } = emitter;
  if (spec.entry.root.children.length === 0) return [];
  const finish = target.runner ? register : exportTests;
  return emitter.memo("handing over", spec, () => [
    ...runDeferredBodies(emitter),
    ...finish(emitter),
  ]);
}

export const suiteVariable = (emitter: Emitter): string => local(emitter, "suite");

/** A setup module's `setup()` and `teardown()`, and its field in the module's table. */
export function writeSuite(emitter: Emitter): { statements: Doc[]; fields: Doc[] } {
  const { spec, names, helpers, target, suite: layer } = emitter;
  if (!layer) return { statements: [], fields: [] };
  const suite = suiteVariable(emitter);
  const announced = target.runner ? names.fresh("announcedSuite") : suite;
  const hooks = call(helpers.use("suiteHooks"), hooksFunction(emitter, layer, spec.entry.root));
  const statements = [constant(suite, hooks)];
  if (target.runner) {
    const key = quote(suiteKey(emitter, spec.entry));
    statements.push(constant(announced, call(helpers.use("announced"), key, suite)));
  }
  const members = { setup: `${announced}.setup`, teardown: `${announced}.teardown` };
  statements.push(...exporting(emitter, members));
  return { statements, fields: [field("$suite", suite)] };
}
