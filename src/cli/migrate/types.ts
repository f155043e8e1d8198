// Gives each overridden variable the closest type that adds no error: its first definition's, that of them all, or `any`.
import { join } from "node:path";
import {
  Node,
  Project,
  SyntaxKind,
  ts,
  type CallExpression,
  type SourceFile,
  type VariableDeclaration,
} from "ts-morph";
import { OWN_PACKAGE } from "../../project/version.js";
import { UNTYPED } from "./editor.js";
import { isNamed } from "./syntax.js";

const AS_WRITTEN =
  ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
/** What is inferred for one variable may help with an earlier one. */
const ROUNDS = 2;

/** The types that a variable is given, if all can be written where it is declared. */
function unionFor(declaration: VariableDeclaration, isPlaceholder: boolean): string | undefined {
  const assigned = declaration.findReferencesAsNodes().flatMap((name) => {
    const parent = name.getParent();
    const isTarget =
      Node.isBinaryExpression(parent) &&
      parent.getLeft() === name &&
      parent.getOperatorToken().isKind(SyntaxKind.EqualsToken);
    return isTarget ? parent.getRight() : [];
  });
  const sources = [...(isPlaceholder ? [] : [declaration.getInitializerOrThrow()]), ...assigned];
  const types = sources.map((each) =>
    each.getType().getBaseTypeOfLiteralType().getText(declaration, AS_WRITTEN),
  );
  // These are the checker's words for the types. It writes `import("…")` for one that has no name here.
  const members = [...new Set(types)];
  if (members.some((type) => /\bany\b|\bimport\(/.test(type))) return undefined;
  if (members.length <= 1) return members[0];
  return members.map((type) => (type.includes("=>") ? `(${type})` : type)).join(" | ");
}

/** `replaceWithText` would change the ends of its lines. */
function setText(file: SourceFile, newText: string): void {
  file.applyTextChanges([{ span: { start: 0, length: file.getFullText().length }, newText }]);
}

/** The `undefined` of `lazy(() => undefined)`, which declares a value that only inner groups define. */
function placeholderIn(call: CallExpression): Node | undefined {
  const body = call.getArguments()[0]?.asKind(SyntaxKind.ArrowFunction)?.getBody();
  return isNamed(body, "undefined") ? body : undefined;
}

/** Replaces the mark at a position with the first form that adds no error. Returns the position to search on from. */
function settle(file: SourceFile, mark: number, countErrors: () => number): number {
  const text = file.getFullText();
  const declaration = file
    .getDescendantAtPos(mark)!
    .getFirstAncestorByKindOrThrow(SyntaxKind.VariableDeclaration);
  const call = declaration.getInitializerIfKindOrThrow(SyntaxKind.CallExpression);
  const callee = call.getExpression();
  const placeholder = placeholderIn(call);
  const union = unionFor(declaration, placeholder !== undefined);
  const head = `${text.slice(0, mark)} = ${callee.getText()}`;
  const tail = placeholder
    ? `${text.slice(callee.getEnd(), placeholder.getEnd())}!${text.slice(placeholder.getEnd())}`
    : text.slice(callee.getEnd());
  const attempts = [];
  // let size = lazy(() => 1)
  if (!placeholder) attempts.push(head + tail);
  // let size = lazy<number | string>(() => 1), let size = lazy<number>(() => undefined!)
  if (union) attempts.push(`${head}<${union}>${tail}`);

  const errors = countErrors();
  for (const attempt of attempts) {
    setText(file, attempt);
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
