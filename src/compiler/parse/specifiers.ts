import { mocksNamed } from "../dialects/index.js";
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

/** The strings in a module that name other modules. */
export function specifiersIn({ program, references }: Module): Node[] {
  const declared = program.body.flatMap((node): Node[] => {
    if (node.type === "TSImportEqualsDeclaration")
      return node.moduleReference.type === "TSExternalModuleReference"
        ? [node.moduleReference.expression]
        : [];
    return "source" in node && node.source ? [node.source] : [];
  });
  const called = references.flatMap((reference) => {
    const path = loadedPathAt(reference) ?? mockedPathAt(reference);
    return path && stringOf(path) !== undefined ? path : [];
  });
  return [...declared, ...called].sort((a, b) => a.start - b.start);
}
