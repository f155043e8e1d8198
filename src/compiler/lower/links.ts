// Hygiene. Moved code uses a variable by its own name wherever that name still means it.
// Anywhere else it goes through a link: an object of accessors, made where the code was written.
import { basename } from "node:path";
import type { Node } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import { hasMockFactory } from "../parse/placed.js";
import type { Binding, Reference } from "../parse/scope.js";
import { declaresScope } from "../spec/copy.js";
import type { Anchor, Closure, Copy, Loop, Origin, Piece, Spec, Unit } from "../spec/tree.js";
import type { Import } from "./imports.js";
import { capitalised, identifierFrom, type Names } from "./names.js";

/** A variable that a link gives access to, or the link of the function that a callback was passed to. */
export type Field = { text: string; binding: Binding; isDirect: boolean } | { scopeOf: Origin };
export type Fields = Map<string, Field>;

/** How moved code writes a name that it cannot write as it is. */
export interface Path {
  text: string;
  /** It starts from a name that every part of the module can see. */
  isUniversal: boolean;
}

/** The key under which a link holds a callback, or a part of an argument, that was evaluated in its place. */
export function heldKey(anchor: Anchor, piece: Piece): string {
  const { label, init } = piece.definition ?? {};
  const noun = label === "argument" && init?.form !== "call" ? "given" : "callback";
  return `${noun}${anchor.pieces.indexOf(piece) || ""}`;
}

/** Every link of a module, as `settle-links.ts` has decided them. `emit` only reads this, and asks for their names. */
export class Links {
  /** The anchors that have a link. */
  readonly ofAnchors = new Map<Anchor, Fields>();
  /** What the source evaluates at an anchor, by its key in the link. */
  readonly evaluated = new Map<Anchor, Map<string, Node>>();
  /** The expanded functions that have a link. */
  readonly ofClosures = new Map<Closure, Fields>();
  /** For each expansion that needs one, its function's link. */
  readonly ofCopies = new Map<Copy, Path>();
  /** The names of the links of other modules' functions, which all their expansions share. */
  readonly universal = new Map<Closure, string>();
  /** The other modules whose exported tables the output imports, each with its name. */
  readonly tables = new Map<Unit, string>();
  /** What the spec has to import for the code that it inlines, by the name that it gets. */
  readonly imports = new Map<string, Import>();
  /** For each copy that has moved, the path of each variable or global that it names. */
  readonly paths = new Map<Copy, Map<Binding | string, Path | undefined>>();
  /** The pieces that leave an anchor behind, by their copies. */
  readonly anchored = new Map<Copy, Piece>();
  private readonly variables = new Map<Anchor | Loop | "turn", string>();
  private readonly spec: Spec;
  private readonly names: Names;

  constructor(spec: Spec, names: Names) {
    this.spec = spec;
    this.names = names;
    for (const piece of spec.pieces) if (piece.anchor) this.anchored.set(piece.copy, piece);
  }

  /** The innermost copy that has moved a name away from the scope of its variable. Returns nothing if none has. */
  moverOf({ binding }: Reference, from: Copy): Copy | undefined {
    for (let copy = from; copy.parent; copy = copy.parent) {
      if (binding && declaresScope(copy, binding.scope)) return undefined;
      if (copy.closure || this.anchored.has(copy)) return copy;
    }
    return undefined;
  }

  /** How a reference is written in a copy, unless it can stay as it is. */
  textOf(reference: Reference, copy: Copy): string | undefined {
    const mover = this.moverOf(reference, copy);
    if (!mover) return undefined;
    const paths = this.paths.get(mover);
    const key = reference.binding ?? reference.name;
    if (paths?.has(key)) return paths.get(key)?.text;
    // A macro has no variable in the output, so there is nothing to link to.
    const type = reference.binding && this.spec.meaningOf(reference.binding, copy)?.type;
    if (type === "macro" || type === "vocabulary") return undefined;
    throw new Error(`No link was settled for the name ${reference.name}.`);
  }

  /** The variable that holds an anchor's link, or the list of a loop's. */
  variableOf(owner: Anchor | Loop): string {
    const isLoop = "anchors" in owner;
    const { copy, key, label } = isLoop ? owner.anchors[0]! : owner;
    // Another module's anchors are at its top level, and so have keys.
    if (copy.unit !== this.spec.entry) return `${this.tableOf(copy.unit)}.${key!}`;
    const suffix = label.endsWith("Override") ? "" : "link";
    return this.variable(owner, copy.module, isLoop ? "hooks" : identifierFrom(label, suffix));
  }

  /** How a test gets at an anchor's link. */
  linkOf(anchor: Anchor): string {
    if (!this.ofAnchors.has(anchor)) throw new Error(`No link was settled for ${anchor.label}.`);
    const isListed = anchor.loop?.anchors.includes(anchor);
    return isListed ? this.variable("turn", anchor.copy.module, "hook") : this.variableOf(anchor);
  }

  /** The name under which another module's exported table is imported. */
  tableOf(unit: Unit): string {
    const known = this.tables.get(unit);
    if (known) return known;
    const [stem = ""] = basename(unit.module.file).split(".");
    const name = this.nameIn(unit.module, identifierFrom(stem, "module"));
    this.tables.set(unit, name);
    return name;
  }

  /** A new name for the code of a module. Jest lets the factory of a mock use only the variables whose names start with `mock`. */
  nameIn(module: Module, name: string): string {
    return this.names.fresh(derive(module, hasMockFactory) ? `mock${capitalised(name)}` : name);
  }

  private variable(owner: Anchor | Loop | "turn", module: Module, name: string): string {
    if (!this.variables.has(owner)) this.variables.set(owner, this.nameIn(module, name));
    return this.variables.get(owner)!;
  }
}
