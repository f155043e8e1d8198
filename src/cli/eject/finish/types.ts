// Asks TypeScript for the types that values had, and whether the plain file still checks.
import { dirname } from "node:path";
import type TS from "typescript";
import type { Files } from "../../../compiler/parse/files.js";
import { withSlashes } from "../../../compiler/paths.js";
import type { Value } from "../../../compiler/spec/tree.js";
import { programFor, type Checked } from "../../check/programs.js";

/** The codes of "cannot find module" and "cannot find name". The runner, or its types, may be yet to be installed. */
const UNRESOLVED = new Set([2307, 2582, 2591, 2593]);
/** How TypeScript writes a type that has no name where it is asked for: `import("./shop").Order`. */
const IMPORT_TYPE = /import\("([^"]+)"(?:, \{[^)]*\})?\)\.([\w$]+)/g;

function errorsIn(program: TS.Program, file: string): readonly TS.Diagnostic[] {
  const source = program.getSourceFile(withSlashes(file));
  return source ? program.getSemanticDiagnostics(source) : [];
}

export class Types {
  private readonly checked: Checked;

  constructor(files: Files, tsconfig: string | undefined, specs: string[]) {
    this.checked = programFor(files, tsconfig, specs);
  }

  /** The type of a value, as the spec can write it. `name` spells a type that the spec cannot see, given the module that it comes from. */
  of({ node, copy }: Value, spec: string, name: (module: string, type: string) => string): string {
    const { ts, program } = this.checked;
    const file = program.getSourceFile(withSlashes(copy.module.file));
    const find = (outer: TS.Node): TS.Node => {
      const child = outer.forEachChild((each) =>
        each.pos <= node.start && node.start < each.end ? each : undefined,
      );
      const isValue =
        outer.getStart() === node.start && outer.end <= node.end && !ts.isParameter(outer);
      return isValue || !child ? outer : find(child);
    };
    if (!file) return "unknown";
    const checker = program.getTypeChecker();
    const found = find(file);
    const isDeclared = ts.isVariableDeclaration(found.parent) && ts.isIdentifier(found.parent.name);
    const type = checker.getTypeAtLocation(isDeclared ? found.parent.name : found);
    const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseFullyQualifiedType;
    const text = checker.typeToString(type, program.getSourceFile(withSlashes(spec)), flags);
    return text.replace(IMPORT_TYPE, (_, module: string, type: string) => name(module, type));
  }

  /** The program with other texts for some files. */
  private programWith(texts: [file: string, text: string][]): TS.Program {
    const { ts, program: before } = this.checked;
    const options = before.getCompilerOptions();
    const changed = new Map(texts.map(([file, text]) => [withSlashes(file), text]));
    const disk = ts.createCompilerHost(options, true);
    const library = before.getSourceFiles().find((each) => before.isSourceFileDefaultLibrary(each));
    const folder = library ? dirname(library.fileName) : "";
    const host: TS.CompilerHost = {
      ...disk,
      getDefaultLibLocation: () => folder,
      getDefaultLibFileName: () => `${folder}/${ts.getDefaultLibFileName(options)}`,
      fileExists: (name) =>
        changed.has(name) || before.getSourceFile(name) !== undefined || disk.fileExists(name),
      getSourceFile: (name, version) =>
        changed.has(name)
          ? ts.createSourceFile(name, changed.get(name)!, version, true)
          : (before.getSourceFile(name) ?? disk.getSourceFile(name, version)),
    };
    return ts.createProgram([...before.getRootFileNames(), ...changed.keys()], options, host);
  }

  /** For each file that has a kind of error that it did not have before, the first such error. */
  newErrors(texts: Map<string, string>, helpers: Map<string, string>): Map<string, string> {
    const { ts, program: before } = this.checked;
    const after = this.programWith([...texts, ...helpers]);
    const errors = new Map<string, string>();
    for (const file of texts.keys()) {
      const known = new Set(errorsIn(before, file).map(({ code }) => code));
      const error = errorsIn(after, file).find(
        ({ code }) => !known.has(code) && !UNRESOLVED.has(code),
      );
      if (!error) continue;
      const { line } = error.file!.getLineAndCharacterOfPosition(error.start!);
      const code = error.file!.text.split("\n")[line]!.trim();
      errors.set(file, `\`${code}\`: ${ts.flattenDiagnosticMessageText(error.messageText, " ")}`);
    }
    return errors;
  }
}
