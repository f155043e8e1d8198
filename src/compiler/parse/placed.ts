// Calls that a host reads or rewrites by the file that they stand in.
import { isRelative } from "../paths.js";
import { callOf, isCall, keyOf, memberOn, stringOf, unwrap, type Node } from "./ast.js";
import type { Module } from "./module.js";
import type { Reference } from "./scope.js";
import { TAKES_SPECIFIER } from "./specifiers.js";

/** The argument that names a module, if this name starts `import(…)`, `vi.doMock(…)`, `jest.mock(…)` or their like. */
export function specifierAt({ name, node, binding }: Reference): Node | undefined {
  if (name === "import")
    return binding?.kind === "implicit" ? callOf(node)?.arguments[0] : undefined;
  const member = name === "vi" || name === "jest" ? memberOn(node) : undefined;
  return member && TAKES_SPECIFIER.test(keyOf(member) ?? "")
    ? callOf(member)?.arguments[0]
    : undefined;
}

/** `import.meta.env` is the same in every file, but only to a host that sees it written out. */
export function isEnvironment({ name, node }: Reference): boolean {
  const member = name === "import.meta" ? memberOn(node) : undefined;
  return member !== undefined && keyOf(member) === "env";
}

export const hasMockFactory = ({ references }: Module): boolean =>
  references.some(
    (each) =>
      each.name === "jest" &&
      specifierAt(each) &&
      callOf(memberOn(each.node)!)!.arguments.length > 1,
  );

/** Vitest and node:test look a path up from the file that is on the stack, however the function was reached. */
const READS_STACK = /(?:^|\.)(doMock|doUnmock|importActual|importMock|mock\.module)$/;

/** The calls of those functions in the chain that a name starts, each with its argument. */
function callsByStack({ name, node, binding }: Reference): [string, Node][] {
  const calls: [string, Node][] = [];
  const declaration = binding?.identifier?.parent;
  let spelling =
    declaration?.type === "ObjectProperty"
      ? (keyOf(declaration) ?? "")
      : name === "mock"
        ? name
        : "";
  for (let link: Node | undefined = node; link;) {
    const call = callOf(link);
    const found = call && READS_STACK.exec(spelling);
    if (found && call.arguments[0]) calls.push([found[1]!, call.arguments[0]]);
    link = call ?? memberOn(link);
    spelling = link && !call ? `${spelling}.${keyOf(link)}` : "";
  }
  return calls;
}

/** What it is, if this name starts something that has no way to mean the same in another file. */
export function immovableAt(reference: Reference, movesPaths: boolean): string | undefined {
  const member = memberOn(reference.node);
  const spelling = member && `${reference.name}.${keyOf(member)}`;
  if (
    /^(vi\.hoisted|import\.meta\.(glob\w*|webpackContext)|require\.context)$/.test(spelling ?? "")
  )
    return spelling;
  if (!movesPaths || reference.name === "jest") return undefined;
  // A literal path that is given to `vi` itself is made to lead from the spec.
  const direct = reference.name === "vi" ? specifierAt(reference) : undefined;
  const calls = callsByStack(reference);
  if (direct) calls.unshift([spelling!, direct]);
  for (const [name, argument] of calls) {
    const [given, path] = [unwrap(argument), stringOf(argument)];
    if (isCall(given) && given.callee.type === "Import") continue;
    if (path === undefined) return `${name} with a computed path`;
    if (isRelative(path) && argument !== direct) return `${name} with a relative path`;
  }
  return undefined;
}
