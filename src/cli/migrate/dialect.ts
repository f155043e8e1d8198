// Which runner's words a file that is being migrated speaks.
import { Node, SyntaxKind, type Identifier, type SourceFile } from "ts-morph";
import type { DialectName } from "../../compiler/option-names.js";
import { Files } from "../../compiler/parse/files.js";
import type { Settings } from "../../project/config.js";
import { declarationsOf, isVariable } from "./syntax.js";

/** What Jest has and Mocha lacks. */
const JEST_ONLY = new Set(["jest", "beforeAll", "afterAll", "test"]);
const MAY_HAVE_EACH = new Set(["describe", "context", "it"]);

// jest.fn(), beforeAll(…), it.each(…)
function suggestsJest(identifier: Identifier): boolean {
  const name = identifier.getText();
  const lastMember = identifier.getParentWhileKind(SyntaxKind.PropertyAccessExpression);
  const isEach = MAY_HAVE_EACH.has(name) && lastMember?.getName() === "each";
  if (!isEach && !JEST_ONLY.has(name)) return false;
  return isVariable(identifier) && declarationsOf(identifier).every(Node.isImportSpecifier);
}

/** The configured dialect, or else that of the project's runner, or else what the file's globals suggest. */
export function dialectOf(path: string, file: SourceFile, { dialect }: Settings): DialectName {
  if (dialect) return dialect;
  const { dependencies, devDependencies } = new Files().manifestOf(path);
  const runners = (["jest", "mocha", "vitest"] as const).filter(
    (name) => name in { ...dependencies, ...devDependencies },
  );
  if (runners.length === 1) return runners[0]!;
  return file.getDescendantsOfKind(SyntaxKind.Identifier).some(suggestsJest) ? "jest" : "mocha";
}
