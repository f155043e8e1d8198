// Calls that a host reads or rewrites by the file that they stand in.
import { ALL_MOCKS, mocksNamed } from "../dialects/index.js";
import { isRelative } from "../paths.js";
import { callOf, isCall, keyOf, memberOn, stringOf, unwrap, type Node } from "./ast.js";
import type { Module } from "./module.js";
import type { Reference } from "./scope.js";
import { mockedPathAt } from "./specifiers.js";

/** The argument that names a module, if this name starts `import(…)`, `vi.doMock(…)`, `jest.mock(…)` or their like. */
export function specifierAt(reference: Reference): Node | undefined {
  const { name, node, binding } = reference;
  if (name !== "import") return mockedPathAt(reference);
  return binding?.kind === "implicit" ? callOf(node)?.arguments[0] : undefined;
}

/** `import.meta.env` is the same in every file, but only to a host that sees it written out. */
export function isEnvironment({ name, node }: Reference): boolean {
  const member = name === "import.meta" ? memberOn(node) : undefined;
  return member !== undefined && keyOf(member) === "env";
}

export const hasMockFactory = ({ references }: Module): boolean =>
  references.some(
    (each) =>
      mocksNamed(each.name)?.isOfModule &&
      specifierAt(each) &&
      callOf(memberOn(each.node)!)!.arguments.length > 1,
  );

/** These look a path up from the file that is on the stack, however they were reached. */
const READ_STACK = ALL_MOCKS.flatMap(({ readStack = [] }) => readStack);

/** The calls of those functions in the chain that a name starts, each with its argument. */
function callsByStack({ name, node, binding }: Reference): [string, Node][] {
  const calls: [string, Node][] = [];
  const declaration = binding?.identifier?.parent;
  const own = READ_STACK.some((each) => each.startsWith(`${name}.`)) ? name : "";
  let spelling = declaration?.type === "ObjectProperty" ? (keyOf(declaration) ?? "") : own;
  for (let link: Node | undefined = node; link;) {
    const call = callOf(link);
    const found = call && READ_STACK.find((each) => `.${spelling}`.endsWith(`.${each}`));
    if (found && call.arguments[0]) calls.push([found, call.arguments[0]]);
    link = call ?? memberOn(link);
    spelling = link && !call ? `${spelling}.${keyOf(link)}` : "";
  }
  return calls;
}

/** What it is, if this name starts something that has no way to mean the same in another file. */
export function immovableAt(reference: Reference, movesPaths: boolean): string | undefined {
  const member = memberOn(reference.node);
  const spelling = member && `${reference.name}.${keyOf(member)}`;
  const mocks = mocksNamed(reference.name);
  const isBundlers = /^(import\.meta\.(glob\w*|webpackContext)|require\.context)$/.test(
    spelling ?? "",
  );
  if (isBundlers || (member && mocks?.immovable?.includes(keyOf(member) ?? ""))) return spelling;
  if (!movesPaths || mocks?.isOfModule) return undefined;
  // A literal path that is given to `vi` itself is made to lead from the spec.
  const direct = mockedPathAt(reference);
  const calls = callsByStack(reference);
  if (direct) calls.unshift([spelling!, direct]);
  for (const [name, argument] of calls) {
    const given = unwrap(argument);
    const path = stringOf(argument);
    if (isCall(given) && given.callee.type === "Import") continue;
    if (path === undefined) return `${name} with a computed path`;
    if (isRelative(path) && argument !== direct) return `${name} with a relative path`;
  }
  return undefined;
}
