import { mocksNamed } from "../dialects/index.js";
import { pick } from "../lists.js";
import { callOf, keyOf, memberOn, stringOf, type Node } from "./ast.js";
import type { Module } from "./module.js";
import type { Reference } from "./scope.js";

const LOADERS = ["require", "import", "import.meta"];

/** The argument that names a module, if this name starts `vi.doMock(…)`, `jest.mock(…)` or their like. */
export function mockedPathAt({ name, node }: Reference): Node | undefined {
  const takers = mocksNamed(name)?.takePaths;
  const member = takers && memberOn(node);
  return member && takers.includes(keyOf(member) ?? "") ? callOf(member)?.arguments[0] : undefined;
}

/** The argument of `require(…)`, `import(…)` or their `resolve`. */
function loadedPathAt({ name, node, binding }: Reference): Node | undefined {
  if (!LOADERS.includes(name) || (name === "import" && binding?.kind !== "implicit"))
    return undefined;
  const member = memberOn(node);
  if (member && keyOf(member) !== "resolve") return undefined;
  return callOf(member ?? node)?.arguments[0];
}

/** The string in `import … from "x"`, `export … from "x"` or `import x = require("x")`. */
function sourceOf(statement: Node): Node | undefined {
  if (statement.type !== "TSImportEqualsDeclaration")
    return "source" in statement ? (statement.source ?? undefined) : undefined;
  const { moduleReference } = statement;
  return moduleReference.type === "TSExternalModuleReference"
    ? moduleReference.expression
    : undefined;
}

function literalPathAt(reference: Reference): Node | undefined {
  const path = loadedPathAt(reference) ?? mockedPathAt(reference);
  return stringOf(path) === undefined ? undefined : path;
}

/** The strings in a module that name other modules. */
export function specifiersIn({ program, references }: Module): Node[] {
  const specifiers = [...pick(program.body, sourceOf), ...pick(references, literalPathAt)];
  return specifiers.sort((a, b) => a.start - b.start);
}
