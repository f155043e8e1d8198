// Gives each overridden variable the closest type that adds no error: its first definition's, that of them all, or `any`.
import { join } from "node:path";
import { Node, Project, SyntaxKind, ts, type SourceFile, type VariableDeclaration } from "ts-morph";
import { OWN_PACKAGE } from "../../project/version.js";
import { UNTYPED } from "./editor.js";

const AS_WRITTEN =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
const NOTHING = "(() => undefined)";
/** What is inferred for one variable may help with an earlier one. */
const ROUNDS = 2;

/** The types that a variable is given, if all can be written where it is declared. */
function unionFor(declaration: VariableDeclaration, isPlaceholder: boolean): string | undefined {
  const assigned = declaration.findReferencesAsNodes().flatMap((name) => {
    const parent = name.getParent();
    const isTarget =
      Node.isBinaryExpression(parent) &&
      parent.getLeft() === name &&
      parent.getOperatorToken().getText() === "=";
    return isTarget ? parent.getRight() : [];
  });
  const sources = [...(isPlaceholder ? [] : [declaration.getInitializerOrThrow()]), ...assigned];
  const types = sources.map((each) =>
    each.getType().getBaseTypeOfLiteralType().getText(declaration, AS_WRITTEN),
  );
  const members = [...new Set(types)].map((type, _, all) =>
    all.length > 1 && type.includes("=>") ? `(${type})` : type,
  );
  return members.length === 0 || /\bany\b|\bimport\(/.test(members.join())
    ? undefined
    : members.join(" | ");
}

/** `replaceWithText` would change the ends of its lines. */
function setText(file: SourceFile, newText: string): void {
  file.applyTextChanges([{ span: { start: 0, length: file.getFullText().length }, newText }]);
}

/** Gives the place to go on from. */
function settle(file: SourceFile, mark: number, countErrors: () => number): number {
  const text = file.getFullText();
  const declaration = file
    .getDescendantAtPos(mark)!
    .getFirstAncestorByKindOrThrow(SyntaxKind.VariableDeclaration);
  const call = declaration.getInitializerIfKindOrThrow(SyntaxKind.CallExpression);
  const head = ` = ${call.getExpression().getText()}`;
  const tail = text.slice(call.getExpression().getEnd());
  const isPlaceholder = tail.startsWith(NOTHING);
  const union = unionFor(declaration, isPlaceholder);
  const typed = `${head}<${union}>${isPlaceholder ? `(() => undefined!)${tail.slice(NOTHING.length)}` : tail}`;
  const errors = countErrors();
  for (const rest of [...(isPlaceholder ? [] : [head + tail]), ...(union ? [typed] : [])]) {
    setText(file, text.slice(0, mark) + rest);
    if (countErrors() <= errors) return mark;
  }
  setText(file, text);
  return mark + 1;
}

export function withInferredTypes(texts: Map<string, string>): Map<string, string> {
  if (![...texts.values()].some((text) => text.includes(UNTYPED))) return texts;
  const project = new Project({
    compilerOptions: {
      strict: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      jsx: ts.JsxEmit.Preserve,
      types: [],
      paths: { specflat: [join(OWN_PACKAGE, "dist/src/index.d.ts")] },
    },
  });
  const files = new Map(
    [...texts].map(([path, text]) => [
      path,
      project.createSourceFile(path, text, { overwrite: true }),
    ]),
  );
  const errorsIn = (file: SourceFile): number =>
    project.getProgram().getSemanticDiagnostics(file).length;
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const file of files.values()) {
      const countErrors = (): number =>
        [file, ...file.getReferencingSourceFiles()].reduce((sum, each) => sum + errorsIn(each), 0);
      let mark = file.getFullText().indexOf(UNTYPED);
      while (mark >= 0) {
        const resume = settle(file, mark, countErrors);
        mark = file.getFullText().indexOf(UNTYPED, resume);
      }
    }
  }
  return new Map(
    [...files].map(([path, file]) => [path, file.getFullText().replaceAll(UNTYPED, ": any")]),
  );
}
