// Turns one spec into a plain test file: `decide` settles what it can from the plan, `print` writes it, and `finish` tidies it.
import { builtinModules } from "node:module";
import { extname, isAbsolute } from "node:path";
import { runStages, type Compilation, type StageOptions } from "../../compiler/compile.js";
import type { Files } from "../../compiler/parse/files.js";
import type { Module } from "../../compiler/parse/module.js";
import { isRelative, isTypeScript, specifierFor } from "../../compiler/paths.js";
import { plan as planSpec, type Plan } from "../../compiler/plan/plan.js";
import type { Origin, Spec } from "../../compiler/spec/tree.js";
import { checkSpec } from "./decide/checks.js";
import { decide } from "./decide/decide.js";
import { withNames } from "./finish/names.js";
import { withoutGaps } from "./finish/tidy.js";
import type { Types } from "./finish/types.js";
import type { Ejection, Typing } from "./print/context.js";
import { printFile } from "./print/file.js";
import { importsIn } from "./modules.js";
import { Imports } from "./print/imports.js";
import { Variables } from "./print/variables.js";
import { HELPERS } from "./print/words.js";
import type { Runner } from "./runners.js";

export interface EjectOptions {
  runner: Runner;
  files: Files;
  helperFile: string;
  /** No other spec uses its setup modules. */
  isOnlySpec: boolean;
  types?: { checker: Types; typing: Typing } | undefined;
}

export interface Ejected {
  /** Not yet formatted. */
  code: string;
  helpers: string[];
}

/** A path to a file, spelt as the spec spells its other imports. */
function specifierLike(spec: Module, file: string): string {
  const path = specifierFor(spec.file, file);
  if (!isTypeScript(file)) return path;
  const example = importsIn(spec).find(({ specifier }) => isRelative(specifier))?.specifier;
  if (example && isTypeScript(example)) return path;
  const hasExtension = example ? /\.[cm]?js$/.test(example) : spec.format === "esm";
  return hasExtension || extname(file) !== ".ts"
    ? path.replace(/tsx?$/, "js")
    : path.slice(0, -".ts".length);
}

/** The specifier for a module that TypeScript names by `path`, which has no extension. */
function specifierOfTypes(path: string, spec: Module): string {
  const installed = /.*node_modules\/(?:@types\/)?((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];
  if (installed) return installed;
  if (isAbsolute(path)) return specifierLike(spec, `${path}.ts`);
  return builtinModules.includes(path) ? `node:${path}` : path;
}

function typesFor(spec: Spec, imports: Imports, { types }: EjectOptions): Ejection["types"] {
  if (!types) return undefined;
  const { module } = spec.entry;
  const importType = (path: string, type: string): string => {
    const specifier = specifierOfTypes(path, module);
    return imports.mergedAt(specifier, module) ? type : imports.take(specifier, type, true);
  };
  return { typing: types.typing, of: (value) => types.checker.of(value, module.file, importType) };
}

/** The plan of a spec, in which callbacks are left to each example if the spec allows that. */
export function planOf(
  source: string | Uint8Array,
  options: StageOptions,
  files: Files,
): Compilation {
  const compile = (defersCallbacks: boolean): Compilation =>
    runStages(source, { ...options, sourceMap: false, defersCallbacks }, files);
  const usual = compile(false);
  if (usual.code === undefined || !usual.spec?.hasReaders) return usual;
  const deferred = compile(true);
  return deferred.code === undefined ? usual : deferred;
}

/** Throws a `Refusal` if the spec cannot keep its meaning. */
export function ejectSpec({ spec, order }: Plan, options: EjectOptions): Ejected {
  const { runner, files, helperFile, isOnlySpec } = options;
  // A skipped example keeps its code, so it needs its values too.
  const plan = planSpec(spec, order, [], { plansSkipped: true });
  const variables = new Variables();
  const imports = new Imports(spec, files, variables);
  checkSpec(plan, runner, imports.merged);
  const ejection: Ejection = {
    ...decide(plan, runner),
    spec,
    plan,
    runner,
    variables,
    imports,
    types: typesFor(spec, imports, options),
    commented: new Set(),
    isOnlySpec,
  };
  const { module, copy, root } = spec.entry;
  const at: Origin = root.children[0]?.declaration ?? { node: module.program, copy };
  const marked = withoutGaps(printFile(ejection));
  const code = withNames(marked, variables, at).replaceAll(HELPERS, () =>
    specifierLike(module, helperFile),
  );
  return { code, helpers: imports.takenFrom(HELPERS, marked) };
}
