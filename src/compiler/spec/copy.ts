// Makes the parts of a spec tree, and answers what several stages ask of them.
import type { Problem } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { HookKind } from "../dialects/dialect.js";
import { entryOf, gather } from "../lists.js";
import { boundBy, contains, parametersOf, type FunctionNode, type Node } from "../parse/ast.js";
import { bindingAt, rangeOf, scopeAround } from "../parse/module.js";
import type { Binding, Reference, Scope } from "../parse/scope.js";
import type { Copy, Group, Mention, Origin, Piece, Site, Unit, Uses, Value } from "./tree.js";

/** A copy of `root`, which is written in `parent`. For a module's top level, `parent` is only its unit and its module. */
export function newCopy(
  root: Node,
  parent: Pick<Copy, "unit" | "module"> & Partial<Copy>,
  own: Partial<Copy> = {},
): Copy {
  return {
    unit: own.unit ?? parent.unit,
    module: parent.module,
    root,
    parent: parent.root ? (parent as Copy) : undefined,
    host: own.host,
    closure: own.closure,
    callee: own.callee,
    expanding: own.expanding ?? parent.expanding ?? [],
    isFresh: own.isFresh || (parent.isFresh ?? false),
    meanings: new Map(),
    rewrites: new Map(),
    flows: new Map(),
    erased: new Set(),
    sites: new Map(),
  };
}

const NO_REWRITES: Copy["rewrites"] = new Map();

/** Nothing is declared in a piece, so it needs no tables of its own. */
export function pieceCopy(
  root: Node,
  parent: Copy,
  { unit, closure, callee }: Partial<Copy> = {},
): Copy {
  const { module, expanding, isFresh, meanings, flows, erased, sites } = parent;
  return {
    unit: unit ?? parent.unit,
    module,
    root,
    parent,
    host: undefined,
    closure,
    callee,
    expanding,
    isFresh,
    meanings,
    rewrites: NO_REWRITES,
    flows,
    erased,
    sites,
  };
}

/** Sites are shared, so that they can be compared and kept in sets. */
export function siteIn(copy: Copy, scope: Scope): Site {
  return entryOf(copy.sites, scope, () => ({ copy, scope }));
}

export function siteOf({ node, copy }: Origin): Site {
  return siteIn(copy, scopeAround(copy.module, node));
}

/** Whether a scope is part of a copy, and not of the code around it. */
export function declaresScope(copy: Copy, scope: Scope): boolean {
  return !copy.parent || (scope.parent !== undefined && contains(copy.root, scope.node));
}

/** The copy that holds the variable which a binding means here. */
export function ownerOf(binding: Binding, copy: Copy): Copy {
  let owner = copy;
  while (!declaresScope(owner, binding.scope)) owner = owner.parent!;
  return owner;
}

/** Whether a variable belongs to a piece or a helper function, and not to code that runs when the module loads. */
export function isDeclaredLater(binding: Binding, from: Copy): boolean {
  const { parent, host, root } = ownerOf(binding, from);
  const isOfPiece = parent !== undefined && host === undefined;
  return isOfPiece || binding.scope.body.scope.node !== root;
}

export function newGroup(site: Site, parent?: Group, declaration?: Group["declaration"]): Group {
  return {
    type: "group",
    declaration,
    parent,
    body: undefined,
    site,
    children: [],
    hooks: [],
    definitions: [],
    anchors: [],
    hasOnce: false,
    settings: [],
    isDeferred: false,
    hasSubject: false,
    callsOut: [],
    lendsCallback: false,
  };
}

/** A key for a module's exported table. Every compilation that reads the module arrives at the same one. */
export function takeKey({ keys }: Unit, label: string): string {
  const count = (keys.get(label) ?? 0) + 1;
  keys.set(label, count);
  return count === 1 ? label : `${label}$${count}`;
}

/** From the outermost group to this one. */
export function chainOf(group: Group): Group[] {
  return group.parent ? [...chainOf(group.parent), group] : [group];
}

/** Whether the output is strict at a site. Code that is inlined into strict code cannot opt out. */
export function isStrictAt(site: Site | undefined): boolean {
  return site !== undefined && (site.scope.isStrict || isStrictAt(site.copy.host));
}

/**
 * In `{ min, max = min + 1 }`, the default reads the pattern's own variable, and not the value that is made of it.
 * The targets of a destructuring override become such variables too.
 */
export function namesOwnPart({ name, binding }: Reference, { form, copy }: Piece): boolean {
  if (form !== "pattern") return false;
  return boundBy(copy.root).some(
    (part) => part.name === name && bindingAt(copy.module, part) === binding,
  );
}

/** The macro that made a value, as the user wrote it. */
export function macroOf({ kind, isFixture }: Value): string {
  if (!isFixture) return kind;
  return kind === "once" ? "fixture.once" : "fixture";
}

export function allMentionsIn({ mentions }: Piece): Mention[] {
  if (!mentions) return [];
  return gather([mentions.entry, ...mentions.statements], (statement) => statement.mentions);
}

/** Notes the table or the list that a callback's parameters are taken from. */
export function giveRows(fn: FunctionNode, copy: Copy, table: Origin): void {
  copy.takesRows = true;
  for (const parameter of parametersOf(fn)) copy.flows.set(parameter, [table]);
}

/** What a piece uses, before it has been read. */
export function noUses(): Uses {
  return {
    values: new Set(),
    reads: [],
    helpers: [],
    behind: [],
    names: new Set(),
    calls: undefined,
  };
}

/** The parameter through which a hook gets the example or the group. An around hook gets `run` first. */
export const subjectIndexOf = (kind: HookKind): number => (kind === "around" ? 1 : 0);

/** The names that refer to the first parameter of a piece, if that is a plain name. */
export function usesOfFirstParameter({ fn, copy }: Piece): Reference[] {
  const parameter = fn && parametersOf(fn.node)[0];
  return (parameter && copy.module.declarations.get(parameter)?.references) ?? [];
}

export function diagnosticAt(problem: Problem, { node, copy }: Origin): Diagnostic {
  return { ...problem, ...rangeOf(copy.module, node) };
}
