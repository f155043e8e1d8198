// The members of object and array literals, and of modules.
import { entryOf } from "../lists.js";
import { isCall, isWritten, keyOf, memberOn, unwrap, type Node } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { hasSpread } from "../parse/shapes.js";
import type { Copy, Exports, Meaning, Origin, Structure } from "../spec/tree.js";
import type { Evaluates } from "./evaluates.js";
import { assignedTo } from "./exports.js";

interface Contents {
  /** What it holds at any depth, other than literals and modules. */
  leaves: Meaning[];
  hasValues: boolean;
}

/** A literal's parts, so that looking up each of its keys does not read all of it. */
interface Index {
  /** The last part that has each key. */
  parts: Map<string, Node>;
  spreads: (Node & { argument: Node })[];
}

function indexOf(literal: Node): Index {
  const index: Index = { parts: new Map(), spreads: [] };
  if (literal.type === "ArrayExpression" && !hasSpread(literal.elements))
    for (const [at, element] of literal.elements.entries())
      if (element) index.parts.set(`${at}`, element);
  if (literal.type !== "ObjectExpression") return index;
  for (const property of literal.properties) {
    const key = keyOf(property);
    if (property.type === "SpreadElement") index.spreads.push(property);
    else if (key !== undefined) index.parts.set(key, property);
  }
  return index;
}

/** For each key that is written through a variable, what a plain `=` assigns to it. */
function writesThrough({ references }: Binding): Map<string, Node[]> {
  const writes = new Map<string, Node[]>();
  for (const { node } of references) {
    const member = memberOn(node);
    const key = member && isWritten(member) ? keyOf(member) : undefined;
    if (!member || key === undefined) continue;
    const sources = entryOf(writes, key, () => []);
    const source = assignedTo(member);
    if (source) sources.push(source);
  }
  return writes;
}

/** The expression or the method that a part of a literal gives. A getter has none. */
function sourceOf(part: Node | undefined): Node | undefined {
  if (part?.type === "ObjectProperty") return part.value;
  return part?.type === "ObjectMethod" && part.kind !== "method" ? undefined : part;
}

export class Objects {
  private readonly evaluator: Evaluates;
  private readonly indexes = new Map<Node, Index>();
  private readonly writes = new Map<Binding, Map<string, Node[]>>();
  private readonly contents = new Map<Structure, Contents>();

  constructor(evaluator: Evaluates) {
    this.evaluator = evaluator;
  }

  forget(): void {
    this.contents.clear();
  }

  /** The keys of a literal or a module, as far as they are spelt out. */
  keysOf(object: Meaning | undefined): string[] {
    const keys = new Set<string>();
    const parts = new Set([object]);
    for (const part of parts) {
      if (part?.type === "exports")
        for (const key of this.evaluator.linker.keysOf(part)) keys.add(key);
      if (part?.type !== "structure") continue;
      const { literal, members, holder } = part;
      for (const [key, member] of members) if (member) keys.add(key);
      if (holder) for (const key of this.writesOf(holder).keys()) keys.add(key);
      if (!literal) continue;
      const index = this.indexOf(literal.node);
      for (const key of index.parts.keys()) keys.add(key);
      for (const { argument } of index.spreads)
        parts.add(this.evaluator.evaluate(argument, literal.copy));
    }
    return [...keys];
  }

  contentsOf(object: Structure | Exports): Contents {
    const known = object.type === "structure" && this.contents.get(object);
    if (known) return known;
    const leaves: Meaning[] = [];
    this.addLeaves(object, leaves, new Set());
    const contents = { leaves, hasValues: leaves.some(({ type }) => type === "value") };
    if (object.type === "structure") this.contents.set(object, contents);
    return contents;
  }

  memberOf(structure: Structure, key: string): Meaning | undefined {
    const { members, literal } = structure;
    if (members.has(key) || !literal) return members.get(key);
    // A member that leads back to itself means nothing.
    members.set(key, undefined);
    const meaning = this.findMember(structure, literal, key);
    members.set(key, meaning);
    return meaning;
  }

  /** What is assigned to a member through the variable that holds its object. */
  assignedTo(holder: Binding | undefined, key: string): Node[] {
    return (holder && this.writesOf(holder).get(key)) ?? [];
  }

  private addLeaves(meaning: Meaning, leaves: Meaning[], seen: Set<Structure | Module>): void {
    if (meaning.type !== "structure" && meaning.type !== "exports") {
      leaves.push(meaning);
      return;
    }
    const identity = meaning.type === "exports" ? meaning.module : meaning;
    if (seen.has(identity)) return;
    seen.add(identity);
    for (const key of this.keysOf(meaning)) {
      const member =
        meaning.type === "exports"
          ? this.evaluator.linker.exported(meaning, key, true)
          : this.memberOf(meaning, key);
      if (member) this.addLeaves(member, leaves, seen);
    }
  }

  private findMember(structure: Structure, literal: Origin, key: string): Meaning | undefined {
    const { evaluator } = this;
    const { copy } = literal;
    const { parts, spreads } = this.indexOf(literal.node);
    const part = parts.get(key);
    // A spread that follows the part replaces it.
    const laterSpreads = spreads.filter(({ start }) => !part || start > part.start);
    const spread = laterSpreads
      .map(({ argument }) => evaluator.member(evaluator.evaluate(argument, copy), key))
      .findLast((member) => member && member.type !== "missing");
    const own = spread ? undefined : sourceOf(part);
    const meaning = own ? this.read(own, structure, copy) : spread;

    const assigned = this.assignedTo(structure.holder, key);
    if (assigned.length === 0 || meaning?.type === "value") return meaning;
    return evaluator.settled(own ? [own, ...assigned] : assigned, copy);
  }

  private read(source: Node, { passesValues }: Structure, copy: Copy): Meaning | undefined {
    if (passesValues) return this.evaluator.handedOn(source, copy);
    if (isCall(unwrap(source))) return this.evaluator.evaluate(source, copy);
    return this.evaluator.stored(source, copy);
  }

  private indexOf(literal: Node): Index {
    if (!this.indexes.has(literal)) this.indexes.set(literal, indexOf(literal));
    return this.indexes.get(literal)!;
  }

  private writesOf(holder: Binding): Map<string, Node[]> {
    if (!this.writes.has(holder)) this.writes.set(holder, writesThrough(holder));
    return this.writes.get(holder)!;
  }
}
