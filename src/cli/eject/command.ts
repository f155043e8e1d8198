import { existsSync } from "node:fs";
import type { Compilation } from "../../compiler/compile.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import {
  isError,
  pointAt,
  Refusal,
  tidy,
  type Diagnostic,
} from "../../compiler/diagnostics/diagnostic.js";
import { entryOf } from "../../compiler/lists.js";
import { OptionError } from "../../compiler/options.js";
import { Files } from "../../compiler/parse/files.js";
import { scanText } from "../../compiler/parse/scan.js";
import { isTypeScript } from "../../compiler/paths.js";
import type { Plan } from "../../compiler/plan/plan.js";
import { stageOptions, type Settings } from "../../project/config.js";
import { applyChanges, printChanges, readForEdit, type Change } from "../changes.js";
import { compileAll } from "../compilations.js";
import { findRunners, readManifest } from "../init/find.js";
import { RUNNER_NAMES, RUNNERS as KNOWN_RUNNERS, type RunnerName } from "../init/runners/index.js";
import { plural, printDiagnostics } from "../terminal.js";
import { ejectSpec, planOf, type Ejected } from "./eject.js";
import { format } from "./finish/format.js";
import { Types } from "./finish/types.js";
import { helperFileFor, withHelpers } from "./helper-file.js";
import { describeLeftovers } from "./leftovers.js";
import type { Typing } from "./print/context.js";
import { RUNNERS, type Runner } from "./runners.js";
import { EJECT_TARGETS, type EjectTarget } from "./targets.js";

function findRunnerName({ target, dialect }: Settings): RunnerName {
  if (target && target !== "module") return target;
  const found = existsSync("package.json") ? findRunners(readManifest()) : [];
  const names = RUNNER_NAMES.filter((name) => found.includes(KNOWN_RUNNERS[name]));
  if (names.length === 1) return names[0]!;
  if (dialect) return dialect;
  const problem =
    names.length === 0 ? "No runner was found" : `The project has ${names.join(" and ")}`;
  throw new OptionError(`${problem}. Name one with --target: vitest, jest, mocha or node.`);
}

function ejectTargetOf(name: RunnerName): EjectTarget {
  const target = EJECT_TARGETS.find((each) => each === name);
  if (target) return target;
  throw new OptionError(
    `eject cannot write tests for ${KNOWN_RUNNERS[name].title}. Name another runner with --target: ${EJECT_TARGETS.join(", ")}.`,
  );
}

/** What the runner that is installed beside a spec can do. */
function runnerFor(name: EjectTarget, { spec }: Plan, files: Files): Runner {
  const { file, hasModuleSyntax } = spec.entry.module;
  const manifestOf = (name: string): string | undefined =>
    files.nearest(`node_modules/${name}/package.json`, file);
  const runner = RUNNERS[name];
  if (name === "jest") {
    // Jest's words are globals, unless TypeScript would have no types for them.
    const lacksGlobalTypes = isTypeScript(file) && !manifestOf("@types/jest");
    return lacksGlobalTypes && hasModuleSyntax ? runner : { ...runner, source: undefined };
  }
  if (name !== "vitest") return runner;
  const manifest = manifestOf("vitest");
  const version = (manifest && files.manifestOf(manifest).version) ?? "";
  // Vitest cannot be required, so a CommonJS spec has its words as globals.
  const source = hasModuleSyntax ? runner.source : undefined;
  // Around hooks came in 4.1.
  return { ...runner, source, hasArounds: !/^([0-3]\.|4\.0\.)/.test(version) };
}

const declaresExamples = ({ spec }: Compilation): boolean =>
  (spec?.entry.root.children.length ?? 0) > 0;

/** Whether a file would still need specflat: a runner's own spec needs it only for its values. */
function usesSpecflat({ spec }: Compilation): boolean {
  if (!spec || spec.setups.length > 0) return true;
  return [spec.entry, ...spec.libraries].some(({ module }) => scanText(module.text).usesSpecflat);
}

/** A file with errors counts, since it may be a spec. */
const isSpec = (compilation: Compilation): boolean =>
  compilation.diagnostics.some(isError) ||
  (declaresExamples(compilation) && usesSpecflat(compilation));

interface Result extends Ejected {
  helperFile: string;
  /** The spec takes its helpers with `require`. */
  isRequired: boolean;
}

/** Converts the specs that can be, and notes why the others are left. */
class Departure {
  readonly diagnostics: Diagnostic[] = [];
  readonly results = new Map<string, Result>();
  private readonly files = new Files();
  private readonly name: EjectTarget;
  private readonly isOnlySpec: boolean;

  constructor(name: EjectTarget, isOnlySpec: boolean) {
    this.name = name;
    this.isOnlySpec = isOnlySpec;
  }

  private attempt(file: string, plan: Plan, types?: { checker: Types; typing: Typing }): void {
    const { files, isOnlySpec } = this;
    const { module } = plan.spec.entry;
    const runner = runnerFor(this.name, plan, files);
    const helperFile = helperFileFor(module, runner);
    const isRequired = !module.hasModuleSyntax && !isTypeScript(file);
    this.results.delete(file);
    try {
      const ejected = ejectSpec(plan, { runner, files, helperFile, isOnlySpec, types });
      this.results.set(file, { ...ejected, helperFile, isRequired });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { diagnostic } = error;
      const related = { ...pointAt(file), message: "This is the spec." };
      this.diagnostics.push(diagnostic.file === file ? diagnostic : { ...diagnostic, related });
    }
  }

  /** Each round spells out more types, for the files that do not check yet. */
  private convertTyped(plans: Map<string, Plan>, tsconfig: string | undefined): void {
    const checker = new Types(this.files, tsconfig, [...plans.keys()]);
    let unchecked = [...plans.keys()];
    let errors = new Map<string, string>();
    for (const typing of ["written", "annotated", "asserted"] as const) {
      for (const file of unchecked) this.attempt(file, plans.get(file)!, { checker, typing });
      const tried = [...this.results].filter(([file]) => unchecked.includes(file));
      if (tried.length === 0) return;
      const texts = new Map(tried.map(([file, { code }]) => [file, code]));
      const helpers = new Map(this.helperChanges().map(({ file, after }) => [file, after]));
      errors = checker.newErrors(texts, helpers);
      unchecked = [...errors.keys()];
    }
    for (const [file, error] of errors) {
      this.results.delete(file);
      this.diagnostics.push({
        ...problems.notEjected(`Its plain form would not type-check, at ${error}`),
        ...pointAt(file),
      });
    }
  }

  convert(specs: string[], settings: Settings): void {
    const { files } = this;
    const byTsconfig = new Map<string | undefined, Map<string, Plan>>();
    for (const file of specs) {
      const options = { ...stageOptions(settings), filename: file };
      const plan = planOf(files.read(file)!, options, files).plan!;
      const tsconfig = files.nearest("tsconfig.json", file);
      if (isTypeScript(file)) entryOf(byTsconfig, tsconfig, () => new Map()).set(file, plan);
      else this.attempt(file, plan);
    }
    for (const [tsconfig, typed] of byTsconfig) this.convertTyped(typed, tsconfig);
  }

  helperChanges(): Change[] {
    const changes = new Map<string, Change>();
    for (const { helperFile: file, helpers, isRequired } of this.results.values()) {
      const before = existsSync(file) ? readForEdit(file) : undefined;
      const text = changes.get(file)?.after ?? before ?? "";
      const after = withHelpers(text, file, helpers, isRequired);
      if (after !== text) changes.set(file, { file, before, after });
    }
    return [...changes.values()];
  }

  async changes(): Promise<Change[]> {
    const specs = [...this.results].map(([file, { code }]) => ({
      file,
      before: readForEdit(file),
      after: code,
    }));
    const formatted = [...specs, ...this.helperChanges()].map(async (change) => ({
      ...change,
      after: await format(change.after, change.file, change.before ?? specs[0]!.before),
    }));
    return Promise.all(formatted);
  }
}

export async function eject(
  paths: string[],
  given: Settings,
  { write }: { write?: boolean },
): Promise<number> {
  const name = ejectTargetOf(findRunnerName(given));
  const settings = { ...given, target: name };
  const chosen = new Map([...compileAll(paths, settings)].filter(([, each]) => isSpec(each)));
  const project = [...compileAll(["."], settings)];
  const projectSpecs = project.filter(([, each]) => isSpec(each)).map(([file]) => file);
  const allSpecs = new Set([...projectSpecs, ...chosen.keys()]);

  const departure = new Departure(name, allSpecs.size === 1);
  const errorsOf = (file: string): Diagnostic[] => chosen.get(file)!.diagnostics.filter(isError);
  const sound = [...chosen.keys()].filter((file) => errorsOf(file).length === 0);
  departure.convert(sound, settings);
  const changes = await departure.changes();
  if (write) applyChanges(changes);
  printChanges(changes);
  printDiagnostics(tidy([...[...chosen.keys()].flatMap(errorsOf), ...departure.diagnostics]));

  const say = (text: string): unknown => process.stderr.write(`${text}\n`);
  const count = departure.results.size;
  const leftCount = chosen.size - count;
  const done = `${write ? "Ejected" : "Would eject"} ${plural(count, "spec")} to ${RUNNERS[name].title}`;
  const left = leftCount > 0 ? `, and left ${plural(leftCount, "file")} unchanged` : "";
  const hint = !write && count > 0 ? " Add --write to do it." : "";
  say(`${done}${left}.${hint}`);

  const isLastGone = count > 0 && [...allSpecs].every((file) => departure.results.has(file));
  if (write && isLastGone) {
    const shared = project
      .filter(([, each]) => !isSpec(each) && usesSpecflat(each))
      .map(([file]) => file);
    say(describeLeftovers([...new Set([...settings.setup, ...shared])]));
  }
  return leftCount > 0 ? 1 : 0;
}
