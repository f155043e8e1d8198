import { statSync } from "node:fs";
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
import type { DialectName } from "../../compiler/options.js";
import { Files } from "../../compiler/parse/files.js";
import { decode, encodeLike, readBytes, readTextLeniently } from "../../compiler/parse/decode.js";
import { diskHost, type Host } from "../../compiler/parse/host.js";
import { tracer, type SourceMap } from "../../compiler/parse/source-maps.js";
import { writeAtomically } from "../../project/atomic.js";
import { stageOptions, type Settings } from "../../project/config.js";
import { sourcesIn } from "../inputs.js";
import { printPatch } from "../patch.js";
import { plural, printDiagnostics } from "../terminal.js";
import { dialectOf } from "./dialect.js";
import { writeExports, writeHeader } from "./header.js";
import { Rewriter } from "./rewrite.js";
import { surveyOf, Unsafe } from "./survey.js";
import { refuseLooseEnds, tie, type Candidate } from "./ties.js";
import { withInferredTypes } from "./types.js";

const MAY_USE_LIBRARY =
  /bdd-lazy-var|given2|(?<![.\w$])((def|get|given|subject|sharedExamplesFor|includeExamplesFor|itBehavesLike|its)\s*[(.[]|\$[a-z])/;

function refusalAt(path: string, file: SourceFile, { position, message }: Unsafe): Diagnostic {
  const { line, column } = file.getLineAndColumnAtPos(position);
  return { ...problems.notMigrated(message), ...pointAt(path, line, column) };
}

function refuseIfUncompilable(
  path: string,
  rewriter: Rewriter,
  dialect: DialectName,
  settings: Settings,
  host: Host,
): void {
  const text = rewriter.text.toString();
  const options = {
    ...stageOptions(settings),
    dialect,
    target: dialect,
    filename: path,
    sourceMap: false,
  };
  const error = runStages(text, options, new Files(host)).diagnostics.find(isError);
  if (!error) return;
  const map = { ...rewriter.text.generateMap({ hires: true }), sources: [path] } as SourceMap;
  const place = error.file === path ? tracer(map)(error.line, error.column) : undefined;
  throw new Refusal({
    ...problems.notMigrated(error.message),
    ...pointAt(path, place?.line, place?.column),
  });
}

export function migrate(
  paths: string[],
  settings: Settings,
  { write }: { write?: boolean },
): number {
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
      diagnostics.push(
        error instanceof Unsafe
          ? refusalAt(path, project.getSourceFileOrThrow(path), error)
          : error.diagnostic,
      );
      return [];
    }
  };

  const parsed = sourcesIn(paths)
    .filter(({ file }) => MAY_USE_LIBRARY.test(readTextLeniently(file) ?? ""))
    .flatMap(({ file: path }) =>
      attempt(path, () => ({
        path,
        file: project.createSourceFile(path, decode(readBytes(path)!, path), { overwrite: true }),
      })),
    );
  const surveyed = parsed.flatMap(({ path, file }) =>
    attempt(path, (): Candidate => ({ path, file, survey: surveyOf(file) })),
  );
  const unread = parsed.filter(({ path }) => !surveyed.some((each) => each.path === path));
  const allTies = tie(surveyed);
  const rewriters = new Map(
    [...allTies.keys()].map((each) => [each, new Rewriter(each.file, each.survey)]),
  );
  const dialects = new Map(
    [...allTies.keys()].map(({ path, file }) => [path, dialectOf(path, file, settings)]),
  );
  const texts = new Map<string, string>();
  for (const [candidate, rewriter] of rewriters) {
    attempt(candidate.path, () => {
      const ties = allTies.get(candidate)!;
      refuseLooseEnds(candidate, allTies, unread);
      rewriter.rewrite(ties);
      writeHeader(rewriter, ties, rewriters, dialects.get(candidate.path)!);
      writeExports(rewriter, ties);
      texts.set(candidate.path, rewriter.text.toString());
    });
  }

  // Files that share something are converted together, or not at all.
  const host: Host = {
    ...diskHost,
    readFile: (file) => texts.get(file) ?? diskHost.readFile(file),
  };
  const isLeft = ({ path }: Candidate): boolean => diagnostics.some(({ file }) => file === path);
  for (const [candidate, { family }] of allTies)
    if (!family.some(isLeft))
      attempt(candidate.path, () =>
        refuseIfUncompilable(
          candidate.path,
          rewriters.get(candidate)!,
          dialects.get(candidate.path)!,
          settings,
          host,
        ),
      );
  const causes = new Map(
    [...allTies].map(([candidate, { family }]) => [candidate, family.find(isLeft)]),
  );
  for (const [candidate, cause] of causes) {
    const reason =
      cause &&
      `It shares values or examples with ${displayPath(cause.path)}, which cannot be converted.`;
    if (reason && !isLeft(candidate))
      diagnostics.push({ ...problems.notMigrated(reason), ...pointAt(candidate.path) });
    if (reason) texts.delete(candidate.path);
  }

  const changes = withInferredTypes(texts);
  for (const [path, text] of changes) {
    printPatch(path, project.getSourceFileOrThrow(path).getFullText(), text);
    if (write) writeAtomically(path, encodeLike(readBytes(path)!, text), statSync(path).mode);
  }
  printDiagnostics(tidy(diagnostics));
  const left =
    diagnostics.length > 0 ? `, and left ${plural(diagnostics.length, "file")} unchanged` : "";
  process.stderr.write(
    `${write ? "Migrated" : "Would migrate"} ${plural(changes.size, "file")}${left}.${write || changes.size === 0 ? "" : " Add --write to do it."}\n`,
  );
  const [first] = write && !settings.dialect ? changes.keys() : [];
  if (first)
    process.stderr.write(
      `They keep their runner's globals, so put { "dialect": "${dialects.get(first)}" } in specflat.config.json.\n`,
    );
  return diagnostics.length > 0 ? 1 : 0;
}
