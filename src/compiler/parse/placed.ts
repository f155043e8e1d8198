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

// jest.mock("./till.js", () => ({ … }))
function startsMockWithFactory(reference: Reference): boolean {
  if (!mocksNamed(reference.name)?.isOfModule || !specifierAt(reference)) return false;
  return callOf(memberOn(reference.node)!)!.arguments.length > 1;
}

export const hasMockFactory = ({ references }: Module): boolean =>
  references.some(startsMockWithFactory);

/** These look a path up from the file that is on the stack, however they were reached. */
const READ_STACK = ALL_MOCKS.flatMap(({ readStack = [] }) => readStack);

/** How a name counts at the start of a chain: `vi` as itself, the `doMock` of `const { doMock } = vi` as its key, and any other as nothing. */
function spellingOf({ name, binding }: Reference): string {
  const declaration = binding?.identifier?.parent;
  if (declaration?.type === "ObjectProperty") return keyOf(declaration) ?? "";
  return READ_STACK.some((each) => each.startsWith(`${name}.`)) ? name : "";
}

/** The calls of those functions in the rest of a chain, each with its argument. `spelling` is the chain since its last call. */
function callsByStack(link: Node, spelling: string): [name: string, argument: Node][] {
  const call = callOf(link);
  if (!call) {
    const member = memberOn(link);
    return member ? callsByStack(member, `${spelling}.${keyOf(member)}`) : [];
  }
  const name = READ_STACK.find((each) => `.${spelling}`.endsWith(`.${each}`));
  const [argument] = call.arguments;
  const rest = callsByStack(call, "");
  return name && argument ? [[name, argument], ...rest] : rest;
}

/** Bundlers expand these at build time, from the folder of the file that they stand in. */
const OF_BUNDLERS = /^(import\.meta\.(glob\w*|webpackContext)|require\.context)$/;

/** Describes what a name starts, if that has no way to mean the same in another file. */
export function immovableAt(reference: Reference, movesPaths: boolean): string | undefined {
  const member = memberOn(reference.node);
  const spelling = member && `${reference.name}.${keyOf(member)}`;
  const mocks = mocksNamed(reference.name);
  const isBundlers = OF_BUNDLERS.test(spelling ?? "");
  if (isBundlers || (member && mocks?.immovable?.includes(keyOf(member) ?? ""))) return spelling;
  if (!movesPaths || mocks?.isOfModule) return undefined;
  // A literal path that is given to `vi` itself is made to lead from the spec.
  const direct = mockedPathAt(reference);
  const calls = callsByStack(reference.node, spellingOf(reference));
  if (direct) calls.unshift([spelling!, direct]);
  for (const [name, argument] of calls) {
    const given = unwrap(argument);
    const path = stringOf(argument);
    // vi.doMock(import("./till.js")), whose path is moved as that of any `import()` is
    if (isCall(given) && given.callee.type === "Import") continue;
    if (path === undefined) return `${name} with a computed path`;
    if (isRelative(path) && argument !== direct) return `${name} with a relative path`;
  }
  return undefined;
}
