import { callOf, keyOf, memberOn, stringOf, type Node } from "./ast.js";
import type { Module } from "./module.js";

export const TAKES_SPECIFIER =
  /^(resolve|(do|dont|un|doUn|set|unstable_)?mock(Module)?|(require|import)(Actual|Mock))$/i;

/** The strings in a module that name other modules. */
export function specifiersIn({ program, references }: Module): Node[] {
  const declared = program.body.flatMap((node): Node[] => {
    if (node.type === "TSImportEqualsDeclaration")
      return node.moduleReference.type === "TSExternalModuleReference"
        ? [node.moduleReference.expression]
        : [];
    return "source" in node && node.source ? [node.source] : [];
  });
  const called = references.flatMap(({ name, node, binding }) => {
    if (
      !["require", "import", "import.meta", "vi", "jest"].includes(name) ||
      (name === "import" && binding?.kind !== "implicit")
    )
      return [];
    const member = memberOn(node);
    const call = member
      ? TAKES_SPECIFIER.test(keyOf(member) ?? "") && callOf(member)
      : callOf(node);
    return call && stringOf(call.arguments[0]) !== undefined ? [call.arguments[0]!] : [];
  });
  return [...declared, ...called].sort((a, b) => a.start - b.start);
}
