// Decides every link, by going over the names that the output keeps. Where it cannot tell that a name is gone, it keeps it.
import { entryOf, gather } from "../lists.js";
import { firstFrom, stringOf, within, type Node, type Span } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import { mayHaveEffects } from "../parse/flow.js";
import { bindingAt, type Module } from "../parse/module.js";
import { isEnvironment, specifierAt } from "../parse/placed.js";
import type { Reference } from "../parse/scope.js";
import { isRelative } from "../paths.js";
import { isClosedMacro } from "../resolve/macros.js";
import { namesOwnPart, newCopy, ownerOf } from "../spec/copy.js";
import type { Anchor, Copy, Piece, Spec } from "../spec/tree.js";
import { keepsOriginal } from "./bodies.js";
import { importAlike } from "./imports.js";
import { heldKey } from "./links.js";
import type { Lowerer } from "./lowerer.js";
import { PathFinder } from "./paths.js";
import { ELSEWHERE, exportedPieces } from "./sites.js";

/** A host has to see `import.meta.env` and `require("./a")` as they are written, so these are never reached through a link. */
export function staysForHost(
  reference: Reference,
  from: Module,
  to: Module,
  files: Files,
): boolean {
  if (from === to) return false;
  if (isEnvironment(reference) && importAlike(from, to, files)) return true;
  const specifier = stringOf(specifierAt(reference));
  if (specifier === undefined || reference.binding?.kind !== "implicit") return false;
  return reference.name !== "import" || isRelative(specifier);
}

/** Whether the output has something else in a name's place: a macro's code, or an example's value. */
function isReplaced(spec: Spec, reference: Reference, copy: Copy): boolean {
  const { binding } = reference;
  const meaning = spec.useAt(reference, copy)?.meaning;
  if (meaning?.type === "value") return meaning.kind !== "once";
  if (!binding) return false;
  if (ownerOf(binding, copy).unit.kept.has(binding)) return false;
  const own = spec.meaningOf(binding, copy);
  const isVocabulary = own?.type === "vocabulary" && (isClosedMacro(meaning) || own.dialect.isOwn);
  return isClosedMacro(own) || isVocabulary === true;
}

/** The references of a copy outside some spans. */
function referencesOutside({ module, root }: Copy, spans: Span[]): Reference[] {
  const all = within(module.references, root);
  const isInside = all.map(() => false);
  for (const { start, end } of spans)
    isInside.fill(true, firstFrom(all, start), firstFrom(all, end));
  return all.filter((_, index) => !isInside[index]);
}

/** What the source evaluates where an anchor stands, by its key in the link. A runner is given the arguments of its own hooks. */
function evaluatedAt(anchor: Anchor, isRunners: boolean): Map<string, Node> {
  const { title, options, timeout, pieces } = anchor;
  const nodes = new Map<string, Node>();
  if (!isRunners) {
    if (title) nodes.set("hookTitle", title);
    if (options) nodes.set("options", options);
    if (timeout) nodes.set("timeout", timeout);
  }
  for (const piece of pieces)
    if (piece.form === "held") nodes.set(heldKey(anchor, piece), piece.copy.root);
  return nodes;
}

const noNodes = (): Node[] => [];

class Settlement {
  private readonly lowerer: Lowerer;
  private readonly files: Files;
  private readonly finder: PathFinder;

  constructor(lowerer: Lowerer, files: Files) {
    this.lowerer = lowerer;
    this.files = files;
    this.finder = new PathFinder(lowerer, files);
  }

  /** Gives the links of a shared module every variable that their code uses, since the modules that inline it cannot be known. */
  settleExports(): void {
    const { spec } = this.lowerer;
    const copies = exportedPieces(spec).map(({ copy }) => copy);
    for (const { unit, rewrites } of spec.bodies) {
      if (unit !== spec.entry) continue;
      for (const rewrite of rewrites.values()) {
        if (rewrite.kind !== "function") continue;
        const { closure } = rewrite;
        copies.push(newCopy(closure.node, closure.copy, { closure, host: ELSEWHERE }));
      }
    }
    for (const copy of copies) this.settleAll(within(copy.module.references, copy.root), copy);
    for (const anchor of spec.entry.root.anchors)
      if (anchor.isConditional) this.finder.linkAnchor(anchor);
  }

  settleBodies(): void {
    const { spec, native } = this.lowerer;
    const movedOut = new Map<Copy | undefined, Node[]>();
    // In a runner's own words, a hook may be rendered in its place as well.
    const pieces = native ? [] : spec.pieces.filter(({ form }) => form !== "held");
    for (const { parent, root } of [...pieces.map(({ copy }) => copy), ...spec.bodies])
      entryOf(movedOut, parent, noNodes).push(root);
    for (const copy of spec.bodies.filter(({ unit }) => unit === spec.entry))
      this.settleBody(copy, movedOut.get(copy) ?? []);
  }

  settlePieces(): void {
    const { spec, plan, sites } = this.lowerer;
    const skipped = new Set<Piece | undefined>();
    for (const { example, isSkipped } of plan.examples.values())
      if (isSkipped) skipped.add(example.body);
    for (const piece of spec.pieces) {
      const { anchor, copy, form } = piece;
      const isInOutput = anchor ? sites.isPlaced(piece) : copy.unit === spec.entry;
      if (!isInOutput || skipped.has(piece)) continue;
      if (form === "held" || !this.mayHaveMoved(copy)) continue;
      const references = referencesOutside(copy, [...copy.rewrites.keys()]);
      const outer = references.filter((each) => !namesOwnPart(each, piece));
      this.settleAll(outer, copy);
      if (!anchor) this.linkCallee(copy);
    }
  }

  /** Tests ask a link for what was evaluated in its place, and whether that place was reached. */
  settleAnchors(): void {
    const { spec, plan, native, links } = this.lowerer;
    const staying = new Set([...(native?.inPlace ?? [])].map(({ anchor }) => anchor));
    const slotted = [...(native?.slots.keys() ?? [])].filter(
      ({ dialect }) => dialect === native!.dialect,
    );
    const ofRunner = new Set(slotted.map(({ anchor }) => anchor));
    const groups = [...plan.groups.keys(), ...spec.libraries.map(({ root }) => root)];
    for (const anchor of groups.flatMap(({ anchors }) => anchors)) {
      if (staying.has(anchor)) continue;
      const evaluated = evaluatedAt(anchor, ofRunner.has(anchor));
      if (evaluated.size > 0) links.evaluated.set(anchor, evaluated);
      if (evaluated.size > 0 || anchor.loop?.anchors.includes(anchor))
        this.finder.linkAnchor(anchor);
    }
    for (const { anchor } of spec.values) if (anchor) this.finder.linkAnchor(anchor);
    this.settleConditions(staying);
  }

  /** Links the hooks and overrides that may be passed over. `staying` are the anchors of the hooks that stay the runner's own. */
  private settleConditions(staying: Set<Anchor>): void {
    const { plan } = this.lowerer;
    const planned = [...plan.examples.values(), ...plan.groups.values(), ...plan.suites.values()];
    // Neighbours share their lists, so each list is read once.
    for (const steps of new Set(planned.map((each) => each.steps))) {
      for (const { hook } of steps) {
        const { anchor } = hook;
        if (anchor.isConditional && !anchor.loop && !staying.has(anchor))
          this.finder.linkAnchor(anchor);
      }
    }
    for (const values of new Set([...plan.examples.values()].map((each) => each.values))) {
      for (const { anchor, isOverride } of gather(values, ({ needed }) => needed))
        if (isOverride && anchor.isConditional) this.finder.linkAnchor(anchor);
    }
  }

  /** `inner` are the pieces and the bodies that are written in `copy`. They have copies of their own. */
  private settleBody(copy: Copy, inner: Node[]): void {
    if (!this.mayHaveMoved(copy)) return;
    this.linkCallee(copy);
    const gone: Node[] = [];
    const originals: Node[] = [];
    for (const [node, rewrite] of copy.rewrites) {
      if (rewrite.kind === "text" || rewrite.kind === "erase") gone.push(node);
      if (rewrite.kind !== "function") continue;
      const { closure } = rewrite;
      if (keepsOriginal(this.lowerer, closure)) originals.push(closure.node);
      else gone.push(closure.node);
    }
    this.settleAll(referencesOutside(copy, [...inner, ...gone]), copy);
    // A function that stays as it was written keeps the runner's own words too.
    const { spec } = this.lowerer;
    for (const reference of originals.flatMap((node) => within(copy.module.references, node))) {
      const isMacro = spec.useAt(reference, copy)?.meaning.type === "macro";
      if (isMacro || !isReplaced(spec, reference, copy)) this.settleName(reference, copy);
    }
  }

  /** Asking a function for its link evaluates the callee. That also proves that it is there, and that its module was compiled. */
  private linkCallee(copy: Copy): void {
    const { closure, callee } = copy;
    if (!closure || !callee) return;
    const mayChange = bindingAt(callee.copy.module, callee.node)?.isReassigned;
    const isElsewhere = closure.copy.unit !== this.lowerer.spec.entry;
    if (isElsewhere || mayChange || mayHaveEffects(callee.node)) this.finder.linkExpansion(copy);
  }

  /** Most code of a spec stays in the scope where it was written. */
  private mayHaveMoved(first: Copy): boolean {
    for (let copy = first; copy.parent; copy = copy.parent)
      if (copy.closure || this.lowerer.links.anchored.has(copy)) return true;
    return false;
  }

  private settleAll(references: Reference[], copy: Copy): void {
    for (const reference of references)
      if (!isReplaced(this.lowerer.spec, reference, copy)) this.settleName(reference, copy);
  }

  private settleName(reference: Reference, copy: Copy): void {
    const { module } = this.lowerer.spec.entry;
    if (!staysForHost(reference, copy.module, module, this.files))
      this.finder.settle(reference, copy);
  }
}

export function settleLinks(lowerer: Lowerer, files: Files): void {
  const settlement = new Settlement(lowerer, files);
  if (lowerer.isShared) settlement.settleExports();
  settlement.settleAnchors();
  settlement.settlePieces();
  settlement.settleBodies();
}
