// TypeScript merges the namespaces, or the enums, that have one name. Each then sees the members of the others.
import { nameOf, type Node, type NodeOf } from "./ast.js";
import type { Binding, Scope } from "./scope.js";

export type Mergeable = NodeOf<"TSEnumDeclaration" | "TSModuleDeclaration">;

/** `A.B` for a namespace `B` inside `A`. */
function pathOf(node: Node | undefined): string {
  if (!node) return "";
  const isNamed = node.type === "TSEnumDeclaration" || node.type === "TSModuleDeclaration";
  if (isNamed) return `${pathOf(node.parent)}.${nameOf(node.id)}`;
  // Two enums of one name in different blocks have nothing to do with each other.
  return node.type === "BlockStatement" ? `${node.start}` : pathOf(node.parent);
}

/** Whether a binding is a member of an enum, or is exported from a namespace. */
function isMember({ identifier, scope }: Binding): boolean {
  let node = identifier;
  while (node && node.parent && node.parent !== scope.node) node = node.parent;
  return scope.node.type === "TSEnumDeclaration" || node?.type === "ExportNamedDeclaration";
}

export function shareMembers(declarations: Mergeable[], scopes: Map<Node, Scope>): void {
  const merged = new Map<string, Scope[]>();
  for (const node of declarations) {
    const body = node.type === "TSModuleDeclaration" ? node.body : node;
    const scope = body && scopes.get(body);
    const path = pathOf(node);
    if (scope) merged.set(path, [...(merged.get(path) ?? []), scope]);
  }
  for (const parts of merged.values()) {
    const members = parts.flatMap(({ bindings }) =>
      [...bindings].filter(([, one]) => isMember(one)),
    );
    for (const scope of parts) scope.bindings = new Map([...members, ...scope.bindings]);
  }
}
