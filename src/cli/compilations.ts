import { runStages, type Compilation } from "../compiler/compile.js";
import { isError } from "../compiler/diagnostics/diagnostic.js";
import { OptionError, TARGETS } from "../compiler/options.js";
import { displayPath } from "../compiler/diagnostics/format.js";
import { Files } from "../compiler/parse/files.js";
import { concerns } from "../project/concerns.js";
import { stageOptions, type Settings } from "../project/config.js";
import { runnerOfProject } from "./status/runner.js";
import { sourcesIn } from "./inputs.js";

export function compileFile(file: string, settings: Settings, files = new Files()): Compilation {
  const source = files.read(file);
  if (source === undefined) throw new OptionError(`${displayPath(file)} cannot be read as a file.`);
  const runsOn = files.fact("runner of the project", runnerOfProject);
  const options = { ...stageOptions(settings), filename: file, marksTests: true, runsOn };
  const compilation = runStages(source, options, files);
  // A file in Playwright's words is compiled for Playwright, whichever runner has the rest of the project.
  const { needsItsRunner, name } = compilation.spec?.dialect ?? {};
  const home = needsItsRunner && TARGETS.find((target) => target === name);
  return home && home !== options.target
    ? runStages(source, { ...options, target: home }, files)
    : compilation;
}

/** Compiles, one at a time, the specs and shared modules among some paths. */
export function* compileAll(paths: string[], settings: Settings): Generator<[string, Compilation]> {
  const files = new Files();
  for (const { file, isNamed } of sourcesIn(paths)) {
    if (!isNamed && !concerns(files, file, files.peek(file) ?? "", settings, true)) continue;
    const compilation = compileFile(file, settings, files);
    const isOurs = compilation.emitted?.isCompiled || compilation.diagnostics.some(isError);
    if (isNamed || isOurs) yield [file, compilation];
  }
}
