import type { Node, NodeOf } from "./ast.js";

export interface Scope {
  node: Node;
  parent: Scope | undefined;
  bindings: Map<string, Binding>;
  /** The function, class member or program that it belongs to. */
  body: Body;
  isStrict: boolean;
  declaresTypes: boolean;
}

/** What would change if a function's statements were moved out of it. */
export interface Body {
  scope: Scope;
  returns: NodeOf<"ReturnStatement">[];
  awaits: boolean;
  /** It has a `var`, or a function declaration that a block would treat differently. */
  hoists: boolean;
  /** A label could be the same as one around the place where they land. */
  hasLabels: boolean;
}

/** `implicit` covers `this`, `arguments`, `super`, `import.meta`, `import()` and the variables of a CommonJS module. */
export type BindingKind =
  "var" | "let" | "const" | "function" | "class" | "parameter" | "import" | "implicit";

export interface Binding {
  name: string;
  kind: BindingKind;
  scope: Scope;
  /** Absent for an implicit binding. */
  identifier: Node | undefined;
  references: Reference[];
  isReassigned: boolean;
}

export interface Reference {
  node: Node;
  start: number;
  name: string;
  scope: Scope;
  /** Absent for a global. */
  binding: Binding | undefined;
  isWrite: boolean;
}

/** The names that every function but an arrow has its own of. */
export const OF_THE_FUNCTION = ["this", "arguments", "new.target"];

export function lookUp(name: string, from: Scope | undefined): Binding | undefined {
  for (let scope = from; scope; scope = scope.parent) {
    const binding = scope.bindings.get(name);
    if (binding) return binding;
  }
  return undefined;
}

/** Whether a function uses its own `this`, `arguments` or `new.target`. */
export function usesImplicit(scope: Scope, name?: "this" | "arguments"): boolean {
  if (name) return scope.bindings.get(name)?.kind === "implicit";
  return (
    usesImplicit(scope, "this") ||
    usesImplicit(scope, "arguments") ||
    scope.bindings.has("new.target")
  );
}
