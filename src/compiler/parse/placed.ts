// Calls that a host reads or rewrites by the file that they stand in.
import { callOf, isCall, keyOf, memberOn, stringOf, unwrap, type Node } from "./ast.js";
import type { Reference } from "./scope.js";
import { TAKES_SPECIFIER } from "./specifiers.js";

/** The argument that names a module, if this name starts `import(…)`, `vi.doMock(…)`, `jest.mock(…)` or their like. */
export function specifierAt({ name, node, binding }: Reference): Node | undefined {
  if (name === "import") return binding?.kind === "implicit" ? callOf(node)?.arguments[0] : undefined;
  const member = name === "vi" || name === "jest" ? memberOn(node) : undefined;
  return member && TAKES_SPECIFIER.test(keyOf(member) ?? "") ? callOf(member)?.arguments[0] : undefined;
}

/** What it is, if this name starts something that has no way to mean the same in another file. */
export function immovableAt(reference: Reference, changesFolder: boolean): string | undefined {
  const member = memberOn(reference.node);
  const spelling = member && `${reference.name}.${keyOf(member)}`;
  if (/^(vi\.hoisted|import\.meta\.(glob\w*|webpackContext)|require\.context)$/.test(spelling ?? "")) return spelling;
  // Vitest looks a path up from the file that is on the stack.
  const specifier = reference.name === "vi" && changesFolder ? specifierAt(reference) : undefined;
  const isImport = (node: Node): boolean => isCall(node) && node.callee.type === "Import";
  return specifier && stringOf(specifier) === undefined && !isImport(unwrap(specifier))
    ? `${spelling} with a computed path`
    : undefined;
}
