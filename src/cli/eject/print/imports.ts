// The imports of the plain file. A module that uses specflat is not imported: its code comes along.
import { dirname, resolve } from "node:path";
import { keyOf, stringOf, type Node } from "../../../compiler/parse/ast.js";
import type { Files } from "../../../compiler/parse/files.js";
import type { Module } from "../../../compiler/parse/module.js";
import { isRelative, specifierFor } from "../../../compiler/paths.js";
import { exportsOf, type Exported } from "../../../compiler/resolve/exports.js";
import type { Spec, Unit } from "../../../compiler/spec/tree.js";
import { importsIn, specifiersIn, type Import } from "../modules.js";
import { RANKS, type Variables } from "./variables.js";

export interface Wanted extends Import {
  local: string;
  marked: string;
  /** The spec has an import of its own for it. */
  isWritten: boolean;
}

/** The code that a module exports, or the marked name of an import that it passes on. */
type Export = { node: Node; unit: Unit } | string;

export class Imports {
  /** The modules whose code comes along, in the order in which they ran. */
  readonly merged: Unit[] = [];
  readonly wanted: Wanted[] = [];
  private readonly entry: Module;
  private readonly files: Files;
  private readonly variables: Variables;

  constructor(spec: Spec, files: Files, variables: Variables) {
    this.entry = spec.entry.module;
    this.files = files;
    this.variables = variables;
    this.merge([...spec.setups, ...spec.libraries]);
    const staying = importsIn(this.entry).filter(
      ({ specifier }) => !this.goes(specifier, this.entry),
    );
    for (const { locals } of staying)
      for (const [local, each] of locals) this.add(each, local, true);
  }

  /** A module comes along if it is a setup module, or imports specflat or a module that comes along. */
  private merge(units: Unit[]): void {
    const seen = new Set<Unit>();
    const visit = (unit: Unit): void => {
      if (seen.has(unit)) return;
      seen.add(unit);
      const specifiers = specifiersIn(unit.module);
      const imported = specifiers.flatMap((each) => this.unitAmong(units, each, unit.module) ?? []);
      imported.forEach(visit);
      const usesOurs =
        specifiers.includes("specflat") || imported.some((each) => this.merged.includes(each));
      if (usesOurs || unit.isSetup) this.merged.push(unit);
    };
    units.forEach(visit);
  }

  private unitAmong(units: Unit[], specifier: string, from: Module): Unit | undefined {
    const file = this.files.resolve(specifier, from.file, from.format);
    const stem = (path: string): string => path.replace(/\.\w+$/, "");
    return file ? units.find(({ module }) => stem(module.file) === stem(file)) : undefined;
  }

  mergedAt(specifier: string, from: Module): Unit | undefined {
    return this.unitAmong(this.merged, specifier, from);
  }

  /** Whether an import has no place in the plain file. */
  goes(specifier: string, from: Module): boolean {
    return specifier === "specflat" || this.mergedAt(specifier, from) !== undefined;
  }

  /** A path as the spec has to spell it. */
  relocated(specifier: string, from: Module): string {
    if (from === this.entry || !isRelative(specifier)) return specifier;
    return specifierFor(this.entry.file, resolve(dirname(from.file), specifier));
  }

  private add(imported: Import, local: string, isWritten: boolean): Wanted {
    const rank = isWritten ? RANKS.written : RANKS.brought;
    const marked = this.variables.of(imported, local, { name: local, origin: undefined, rank });
    const wanted = { ...imported, local, marked, isWritten };
    this.wanted.push(wanted);
    return wanted;
  }

  /** Uses the import that is there already, if one will do. */
  private want(imported: Import, local: string): string {
    const willDo = ({ specifier, name, isType }: Wanted): boolean =>
      specifier === imported.specifier && name === imported.name && (imported.isType || !isType);
    return (this.wanted.find(willDo) ?? this.add(imported, local, false)).marked;
  }

  /** The marked name of something that the plain file imports. */
  take(specifier: string, name: string, isType = false): string {
    return this.want({ specifier, name, isType }, name);
  }

  /** One of the spec's own imports. */
  written(local: string): Wanted {
    return this.wanted.find((each) => each.isWritten && each.local === local)!;
  }

  /** The names that some code takes from a module. */
  takenFrom(specifier: string, code: string): string[] {
    const all = this.wanted.filter((each) => each.specifier === specifier);
    return all.filter(({ marked }) => code.includes(marked)).map(({ name }) => name);
  }

  /** The marked name of an import that some module has, and that stays one. */
  follow(imported: Import, local: string, from: Module): string {
    if (from === this.entry) return this.written(local).marked;
    return this.want({ ...imported, specifier: this.relocated(imported.specifier, from) }, local);
  }

  /** What a merged module exports under a name, if that can be followed. */
  exported(unit: Unit, name: string): Export | undefined {
    const { module } = unit;
    const { named, stars, whole } = exportsOf(module);
    // module.exports = { total }
    const members = whole.flatMap((node) =>
      node.type === "ObjectExpression" ? node.properties : [],
    );
    const member = members.find((each) => keyOf(each) === name);
    if (member?.type === "ObjectProperty") return { node: member.value, unit };

    const through = (each: Exported, fallback: string): Export | undefined => {
      if ("node" in each) return { node: each.node, unit };
      const specifier = stringOf(each.from)!;
      const other = this.mergedAt(specifier, module);
      const inner = each.name ?? fallback;
      if (other) return this.exported(other, inner);
      if (specifier === "specflat") return undefined;
      return this.follow({ specifier, name: inner, isType: false }, name, module);
    };
    // export const total = …, export { total } from "./a.js"
    const [only, ...others] = named.get(name) ?? [];
    if (only) return others.length === 0 ? through(only, "*") : undefined;

    // export * from "./a.js". The names of a merged module are known, so those modules are asked first.
    const sources = stars.filter((each) => "from" in each);
    const merged = sources.filter(({ from }) => this.goes(stringOf(from)!, module));
    for (const each of [...merged, ...sources]) {
      const found = through(each, name);
      if (found) return found;
    }
    return undefined;
  }
}
