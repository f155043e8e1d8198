import { statSync } from "node:fs";
import { createTwoFilesPatch } from "diff";
import { Project, ts, type SourceFile } from "ts-morph";
import { compile } from "../../compiler/compile.js";
import { problems } from "../../compiler/diagnostics/catalogue.js";
import { isError, pointAt, Refusal, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { decode, encodeLike, readBytes, readTextLeniently } from "../../compiler/parse/decode.js";
import { tracer, type SourceMap } from "../../compiler/parse/source-maps.js";
import { writeAtomically } from "../../project/atomic.js";
import type { Settings } from "../../project/config.js";
import { sourcesIn } from "../inputs.js";
import { coloursFor, plural, printDiagnostics } from "../terminal.js";
import { Rewriter } from "./rewrite.js";
import { surveyOf, Unsafe, type Survey } from "./survey.js";

const MAY_USE_LIBRARY =
  /bdd-lazy-var|given2|(?<![.\w$])(def|given|subject|sharedExamplesFor|includeExamplesFor|itBehavesLike|its)\s*\(/;

interface Candidate {
  path: string;
  file: SourceFile;
  survey: Survey;
}

function refusalAt(path: string, file: SourceFile, { position, message }: Unsafe): Diagnostic {
  const { line, column } = file.getLineAndColumnAtPos(position);
  return { ...problems.notMigrated(message), ...pointAt(path, line, column) };
}

/** Under Mocha, what one file defines at its top level reaches every other. A variable does not. */
function refuseTiesToOthers({ survey, file }: Candidate, others: Survey[]): void {
  const defines = ({ defs }: Survey, name: string): boolean =>
    defs.some((def) => def.name === name || def.aliases.includes(name));
  for (const read of survey.reads) {
    const isGlobal = others.some(({ defs }) => defs.some(({ name, scope }) => name === read.name && !scope.parent));
    const isKnown = defines(survey, read.name) || others.some((other) => defines(other, read.name));
    if (!isKnown || (isGlobal && !survey.defs.some(({ name, scope }) => name === read.name && !scope.parent)))
      throw new Unsafe(read.node, `"${read.name}" is defined outside this file.`);
  }
  const hasExamples =
    /\b[xf]?(its?|test|specify|itBehavesLike|includeExamplesFor)(\.\w+)?\s*\(/.test(file.getFullText()) &&
    /\b(describe|context|suite)\b/.test(file.getFullText());
  for (const { name, node, scope } of [...survey.defs, ...survey.shared]) {
    const isUsedElsewhere = others.some(
      ({ reads, includes }) =>
        reads.some((read) => read.name === name) ||
        includes.some((each) => each.node.getArguments()[0]?.getText().slice(1, -1) === name),
    );
    if (!scope.parent && (isUsedElsewhere || !hasExamples)) throw new Unsafe(node, `"${name}" is defined for other files.`);
  }
}

/** The new text, once the compiler has accepted it. */
function migrated({ path, file, survey }: Candidate, settings: Settings): string {
  const rewriter = new Rewriter(file, survey);
  rewriter.rewrite();
  const text = rewriter.text.toString();
  const dialect = settings.dialect ?? (/\b(jest|beforeAll|afterAll|test)\s*[.(]/.test(text) ? "jest" : "mocha");
  const error = compile(text, { ...settings, dialect, target: dialect, filename: path, sourceMap: false }).diagnostics.find(
    isError,
  );
  if (!error) return text;
  const place =
    error.file === path
      ? tracer({ ...rewriter.text.generateMap({ hires: true }), sources: [path] } as SourceMap)(error.line, error.column)
      : error;
  throw new Refusal({ ...problems.notMigrated(error.message), ...pointAt(place?.file ?? path, place?.line, place?.column) });
}

export function migrate(paths: string[], settings: Settings, { write }: { write?: boolean }): number {
  const project = new Project({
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
  const diagnostics: Diagnostic[] = [];
  const attempt = <Result>(path: string, work: () => Result): Result[] => {
    try {
      return [work()];
    } catch (error) {
      if (!(error instanceof Unsafe) && !(error instanceof Refusal)) throw error;
      diagnostics.push(error instanceof Unsafe ? refusalAt(path, project.getSourceFileOrThrow(path), error) : error.diagnostic);
      return [];
    }
  };

  const candidates = sourcesIn(paths)
    .filter(({ file }) => MAY_USE_LIBRARY.test(readTextLeniently(file) ?? ""))
    .flatMap(({ file: path }) =>
      attempt(path, () => ({ path, file: project.createSourceFile(path, decode(readBytes(path)!, path), { overwrite: true }) })),
    )
    .flatMap(({ path, file }) => attempt(path, (): Candidate => ({ path, file, survey: surveyOf(file) })))
    .filter(
      ({ survey: { defs, shared, includes, imports, shorthands } }) =>
        defs.length + shared.length + includes.length + imports.length > 0 || shorthands.some(({ isIts }) => isIts),
    );
  const changes = candidates.flatMap((candidate) =>
    attempt(candidate.path, () => {
      refuseTiesToOthers(
        candidate,
        candidates.filter((other) => other !== candidate).map(({ survey }) => survey),
      );
      return { ...candidate, text: migrated(candidate, settings) };
    }),
  );

  const colours = coloursFor(process.stdout);
  for (const { path, file, text } of changes) {
    const patch = createTwoFilesPatch(`a/${displayPath(path)}`, `b/${displayPath(path)}`, file.getFullText(), text).replace(
      /^=+\n/,
      "",
    );
    process.stdout.write(patch.replace(/^[+-].*/gm, (line) => (line.startsWith("+") ? colours.green(line) : colours.red(line))));
    if (write) writeAtomically(path, encodeLike(readBytes(path)!, text), statSync(path).mode);
  }
  printDiagnostics(tidy(diagnostics));
  const left = diagnostics.length > 0 ? `, and left ${plural(diagnostics.length, "file")} unchanged` : "";
  process.stderr.write(
    `${write ? "Migrated" : "Would migrate"} ${plural(changes.length, "file")}${left}.${write || changes.length === 0 ? "" : " Add --write to do it."}\n`,
  );
  return diagnostics.length > 0 ? 1 : 0;
}
