import { Project, ts, type SourceFile } from "ts-morph";
import { runStages } from "../../compiler/compile.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import {
  isError,
  pointAt,
  Refusal,
  tidy,
  type Diagnostic,
} from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { Files } from "../../compiler/parse/files.js";
import { decode, readBytes, readTextLeniently } from "../../compiler/parse/decode.js";
import { diskHost, type Host } from "../../compiler/parse/host.js";
import { tracer, type SourceMap } from "../../compiler/parse/source-maps.js";
import { stageOptions, type Settings } from "../../project/config.js";
import { applyChanges, printChanges } from "../changes.js";
import { sourcesIn } from "../inputs.js";
import { plural, printDiagnostics } from "../terminal.js";
import { dialectOf } from "./dialect.js";
import { Editor } from "./editor.js";
import { rewriteExamples } from "./examples.js";
import { refuseEarlyReads } from "./given.js";
import { writeExports, writeHeader } from "./header.js";
import { refuseLooseEnds } from "./loose-ends.js";
import type { Candidate, Ties } from "./model.js";
import { refuseLateDefinitions } from "./overrides.js";
import { surveyOf } from "./survey.js";
import { Unsafe } from "./syntax.js";
import { tie } from "./ties.js";
import { withInferredTypes } from "./types.js";
import { rewriteValues } from "./values.js";
import { mayUseLibrary } from "./words.js";

function refusalAt(path: string, file: SourceFile, { position, message }: Unsafe): Diagnostic {
  const { line, column } = file.getLineAndColumnAtPos(position);
  return { ...problems.notMigrated(message), ...pointAt(path, line, column) };
}

function refuseIfUncompilable(
  { path, dialect }: Candidate,
  editor: Editor,
  settings: Settings,
  host: Host,
): void {
  const text = editor.text.toString();
  const options = {
    ...stageOptions(settings),
    dialect,
    target: dialect,
    filename: path,
    sourceMap: false,
  };
  const error = runStages(text, options, new Files(host)).diagnostics.find(isError);
  if (!error) return;
  const map = { ...editor.text.generateMap({ hires: true }), sources: [path] } as SourceMap;
  const place = error.file === path ? tracer(map)(error.line, error.column) : undefined;
  throw new Refusal({
    ...problems.notMigrated(error.message),
    ...pointAt(path, place?.line, place?.column),
  });
}

/** Converts the files that can be, and notes why the others are left. */
class Migration {
  readonly diagnostics: Diagnostic[] = [];
  private readonly settings: Settings;
  private readonly project = new Project({
    compilerOptions: {
      allowJs: true,
      strict: true,
      target: ts.ScriptTarget.ES2022,
      lib: ["lib.es2022.d.ts"],
      types: [],
      noResolve: true,
      moduleDetection: ts.ModuleDetectionKind.Force,
    },
  });

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Returns the new text of each file that is converted. */
  convert(paths: string[]): Map<Candidate, string> {
    const parsed = paths.flatMap((path) =>
      this.attempt(path, () => ({ path, file: this.parse(path) })),
    );
    const surveyed = parsed.flatMap(({ path, file }) =>
      this.attempt(path, (): Candidate => {
        const dialect = dialectOf(path, file, this.settings);
        return { path, file, survey: surveyOf(file), dialect };
      }),
    );
    const unread = parsed
      .map(({ file }) => file)
      .filter((file) => !surveyed.some((each) => each.file === file));
    const allTies = tie(surveyed);
    const editors = new Map(
      [...allTies.keys()].map((each) => [each, new Editor(each.file, each.survey)]),
    );
    for (const [candidate, ties] of allTies) {
      const editor = editors.get(candidate)!;
      this.attempt(candidate.path, () => {
        refuseLooseEnds(candidate, allTies, unread);
        refuseEarlyReads(candidate.survey, candidate.file);
        refuseLateDefinitions(candidate.survey);
        rewriteValues(editor, ties);
        rewriteExamples(editor, ties);
        writeHeader(editor, ties, editors, candidate.dialect);
        writeExports(editor, ties);
      });
    }
    this.tryCompiling(allTies, editors);
    this.leaveFamilies(allTies);
    const converted = [...editors].filter(([candidate]) => !this.isLeft(candidate));
    return new Map(converted.map(([candidate, { text }]) => [candidate, text.toString()]));
  }

  private parse(path: string): SourceFile {
    return this.project.createSourceFile(path, decode(readBytes(path)!, path), { overwrite: true });
  }

  private isLeft({ path }: Candidate): boolean {
    return this.diagnostics.some(({ file }) => file === path);
  }

  /** Returns the result in a list, which is empty if the work has found a reason to leave the file. */
  private attempt<Result>(path: string, work: () => Result): Result[] {
    try {
      return [work()];
    } catch (error) {
      if (error instanceof Refusal) this.diagnostics.push(error.diagnostic);
      else if (error instanceof Unsafe)
        this.diagnostics.push(refusalAt(path, this.project.getSourceFileOrThrow(path), error));
      else throw error;
      return [];
    }
  }

  private tryCompiling(allTies: Map<Candidate, Ties>, editors: Map<Candidate, Editor>): void {
    const rewritten = [...editors].filter(([candidate]) => !this.isLeft(candidate));
    const texts = new Map(rewritten.map(([{ path }, { text }]) => [path, text.toString()]));
    const host: Host = {
      ...diskHost,
      readFile: (file) => texts.get(file) ?? diskHost.readFile(file),
    };
    for (const [candidate, editor] of rewritten) {
      const { family } = allTies.get(candidate)!;
      if (family.some((each) => this.isLeft(each))) continue;
      this.attempt(candidate.path, () =>
        refuseIfUncompilable(candidate, editor, this.settings, host),
      );
    }
  }

  /** Files that share something are converted together, or not at all. */
  private leaveFamilies(allTies: Map<Candidate, Ties>): void {
    const causes = [...allTies.keys()].filter((each) => this.isLeft(each));
    for (const [candidate, { family }] of allTies) {
      const cause = family.find((each) => causes.includes(each));
      if (!cause || causes.includes(candidate)) continue;
      const reason = `It shares values or examples with ${displayPath(cause.path)}, which cannot be converted.`;
      this.diagnostics.push({ ...problems.notMigrated(reason), ...pointAt(candidate.path) });
    }
  }
}

export function migrate(
  paths: string[],
  settings: Settings,
  { write }: { write?: boolean },
): number {
  const files = sourcesIn(paths)
    .map(({ file }) => file)
    .filter((file) => mayUseLibrary(file, readTextLeniently(file) ?? ""));
  const migration = new Migration(settings);
  const converted = [...migration.convert(files)];
  const typed = withInferredTypes(new Map(converted.map(([{ path }, text]) => [path, text])));
  const changes = converted.map(([{ path, file }]) => ({
    file: path,
    before: file.getFullText(),
    after: typed.get(path)!,
  }));
  if (write) applyChanges(changes);
  printChanges(changes);

  const { diagnostics } = migration;
  printDiagnostics(tidy(diagnostics));
  const say = (text: string): unknown => process.stderr.write(`${text}\n`);
  const done = `${write ? "Migrated" : "Would migrate"} ${plural(changes.length, "file")}`;
  const left =
    diagnostics.length > 0 ? `, and left ${plural(diagnostics.length, "file")} unchanged` : "";
  const hint = !write && changes.length > 0 ? " Add --write to do it." : "";
  say(`${done}${left}.${hint}`);
  if (!write && changes.length + diagnostics.length === 0)
    say("migrate rewrites only the specs that use bdd-lazy-var or given2.");
  const dialect = converted[0]?.[0].dialect;
  if (write && dialect && !settings.dialect)
    say(
      `They keep their runner's globals, so put { "dialect": "${dialect}" } in specflat.config.json.`,
    );
  return diagnostics.length > 0 ? 1 : 0;
}
