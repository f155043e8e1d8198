import type { Node } from "../../../compiler/parse/ast.js";
import type { Binding } from "../../../compiler/parse/scope.js";
import type { Plan } from "../../../compiler/plan/plan.js";
import type { Copy, Piece, Spec, Value } from "../../../compiler/spec/tree.js";
import type { Decisions } from "../decide/decide.js";
import type { Form } from "../decide/slots.js";
import type { Runner } from "../runners.js";
import type { Imports } from "./imports.js";
import type { Variables } from "./variables.js";

/** How far a variable goes to keep the type that its value had: as written, `: Type`, or `as Type`. */
export type Typing = "written" | "annotated" | "asserted";

/** One attempt at one file. */
export interface Ejection extends Decisions {
  spec: Spec;
  plan: Plan;
  runner: Runner;
  variables: Variables;
  imports: Imports;
  /** Absent for JavaScript. */
  types: { typing: Typing; of(value: Value): string } | undefined;
  /** The statements whose comments have gone along with their code. */
  commented: Set<Node>;
  /** No other spec uses its setup modules. */
  isOnlySpec: boolean;
}

/** The variable through which some code gets a value. */
export interface Holder {
  name: string;
  form: Form;
}

/** Where some code is printed. */
export interface Context {
  ejection: Ejection;
  copy: Copy;
  piece?: Piece | undefined;
  /** The variable of a value. `from` is the piece that names it. */
  holderOf(value: Value, from: Piece | undefined): Holder;
  /** Gives the text of a node that is not printed as it is written. */
  replace?: ((node: Node, context: Context) => string | undefined) | undefined;
  /** Lines to put above a statement. */
  above?: Map<Node, string> | undefined;
  /** The node at hand is to become whole statements, wherever it stands. */
  isStatement?: boolean;
  /** Parameters that are printed as another variable. */
  renamed?: Map<Binding, string> | undefined;
}
