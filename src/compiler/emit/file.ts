// How a module opens its list of tests, and hands it over: to its runner, or as exports.
import { hash } from "node:crypto";
import { relativeTo } from "../paths.js";
import type { Unit } from "../spec/tree.js";
import { call, object, quote, type Doc } from "../text/doc.js";
import { digestOf, local, type Emitter } from "./emitter.js";
import { apiOf } from "./api.js";
import { featuresOf } from "./features.js";
import { guardAgainstGuests } from "./native.js";
import { fileVariable, hooksFunction } from "./group.js";
import { field } from "./titles.js";

/** Statements that export some expressions, by name. */
export function exporting({ spec, names }: Emitter, entries: Record<string, Doc>): Doc[] {
  return Object.entries(entries).flatMap(([name, value]) => {
    if (spec.entry.module.format === "commonjs") return [[`module.exports.${name} = `, value, ";"]];
    const variable =
      typeof value === "string" && /^[\w$]+$/.test(value) ? value : names.atLoad(name);
    const exported = `export { ${variable === name ? name : `${variable} as ${name}`} };`;
    if (variable === value) return [exported];
    return variable === name
      ? [[`export const ${name} = `, value, ";"]]
      : [[`const ${variable} = `, value, ";"], exported];
  });
}

/** To be asked last, when it is known which of the file's members are used. */
export function openFile(emitter: Emitter): { imports: Doc[]; statements: Doc[] } {
  const { spec, target, helpers, groups, sortsExamples } = emitter;
  const { root } = spec.entry;
  const guard = guardAgainstGuests(emitter, root);
  const isNamed = sortsExamples || [...groups.values()].some(({ variable }) => variable);
  if (helpers.ofFile.locals.size === 0 && !isNamed) return { imports: [], statements: [] };
  const runner = root.children.length > 0 ? target.runner : undefined;
  const api = runner && apiOf(emitter);
  const made = call(helpers.use("specFile"), ...featuresOf(emitter, runner, api?.name ?? ""));
  const statements: Doc[] = isNamed ? [[`const ${fileVariable(emitter)} = `, made, ";"]] : [];
  const file = isNamed ? fileVariable(emitter) : made;
  if (helpers.ofFile.locals.size > 0)
    statements.push([`const ${helpers.ofFile.pattern(": ")} = `, file, ";"]);
  return { imports: api?.imports ?? [], statements: [...statements, ...guard] };
}

const lastsTheRun = ({ root }: Unit): boolean =>
  root.hasOnce || root.hooks.some(({ scope }) => scope === "suite");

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

/** The statements that end the file's declarations. */
export function handOver(emitter: Emitter): Doc[] {
  const { spec, groups, target, links, helpers, sortsExamples } = emitter;
  const { ofFile } = helpers;
  return emitter.memo("handing over", spec, () => {
    if (spec.entry.root.children.length === 0) return [];
    const deferred = [...groups]
      .filter(([, { isDeferred }]) => isDeferred)
      .map(([{ body }]) => body!.closure.node);
    const waiting = deferred.some(({ async }) => async) ? "await " : "";
    const rest = deferred.length > 0 ? [`${waiting}${ofFile.use("runLater")}();`] : [];
    if (target.runner) {
      const suites = spec.setups
        .filter(lastsTheRun)
        .map((unit) => field(suiteKey(emitter, unit), `${links.tableOf(unit)}.$suite`));
      return [
        ...rest,
        [call(ofFile.use("register"), ...(suites.length > 0 ? [object(suites)] : [])), ";"],
      ];
    }
    const all = call(ofFile.use("allTests"));
    const tests = sortsExamples
      ? call(helpers.use("ownExamplesFirst"), fileVariable(emitter), all)
      : all;
    return [...rest, ...exporting(emitter, { tests, teardown: ofFile.use("teardown") })];
  });
}

export const suiteVariable = (emitter: Emitter): string => local(emitter, "suite");

/** A setup module's `setup()` and `teardown()`, and its field in the module's table. */
export function writeSuite(emitter: Emitter): { statements: Doc[]; fields: Doc[] } {
  const { spec, names, helpers, target, suite: layer } = emitter;
  if (!layer) return { statements: [], fields: [] };
  const suite = suiteVariable(emitter);
  const announced = target.runner ? names.fresh("announcedSuite") : suite;
  const statements = [
    [
      `const ${suite} = `,
      call(helpers.use("suiteHooks"), hooksFunction(emitter, layer, spec.entry.root)),
      ";",
    ],
    ...(target.runner
      ? [
          [
            `const ${announced} = `,
            call(helpers.use("announced"), quote(suiteKey(emitter, spec.entry)), suite),
            ";",
          ],
        ]
      : []),
    ...exporting(emitter, { setup: `${announced}.setup`, teardown: `${announced}.teardown` }),
  ];
  return { statements, fields: [field("$suite", suite)] };
}
