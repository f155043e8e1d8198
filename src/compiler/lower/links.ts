// Hygiene. Moved code uses a variable by its own name wherever that name still means it.
// Anywhere else it goes through a link: an object of accessors, made where the code was written.
import { declaresScope, isStrictAt, ownerOf } from "../spec/copy.js";
import type { Anchor, Closure, Copy, Loop, Origin, Piece, Site, Spec, Unit } from "../spec/tree.js";
import { hasOwnThis } from "../parse/analyse.js";
import type { Files } from "../parse/files.js";
import { derive, type Module } from "../parse/module.js";
import { hasMockFactory } from "../parse/placed.js";
import { OF_THE_FUNCTION, type Binding, type Reference } from "../parse/scope.js";
import { importAlike, importOf, reloadsModules, type Import } from "./imports.js";
import { identifierFrom, type Names } from "./names.js";

/** A variable that a link gives access to, or the link of the function that a callback was passed to. */
export type Field = { text: string; binding: Binding; isDirect: boolean } | { scopeOf: Origin };
export type Fields = Map<string, Field>;

interface Path {
  text: string;
  /** It starts from a name that every part of the module can see. */
  isUniversal: boolean;
}

/** A place from which nothing is visible, which is how another module sees this one. */
export const ELSEWHERE = {} as Site;

const KEYS = new Map([
  ["import.meta", "importMeta"],
  ["new.target", "newTarget"],
  ["__proto__", "proto$"],
]);
const OWN_KEYS = /^(hookTitle|options|timeout|is|(callback|given|scope)\d*)_*$/;

export class Links {
  readonly ofAnchors = new Map<Anchor, Fields>();
  readonly ofClosures = new Map<Closure, Fields>();
  /** For each expansion that needs one, the name of its function's link. */
  readonly ofCopies = new Map<Copy, { name: string; isUniversal: boolean }>();
  readonly universal = new Map<Closure, string>();
  readonly tables = new Map<Unit, string>();
  /** What the spec has to import for the code that it inlines, by the name that it gets. */
  readonly imports = new Map<string, Import>();
  /** Told of each expression that must be evaluated to get a link, since that may need links itself. */
  onCallee: (callee: Origin) => void = () => {};
  private readonly hosts = new Map<Copy, Set<Site>>();
  private readonly pieces = new Map<Copy, Piece>();
  private readonly variables = new Map<Anchor | Loop | undefined, string>();
  private readonly paths = new Map<Copy, Map<Binding | string, Path | undefined>>();
  private readonly spec: Spec;
  private readonly names: Names;
  private readonly files: Files;

  constructor(spec: Spec, names: Names, files: Files) {
    this.spec = spec;
    this.names = names;
    this.files = files;
    for (const piece of spec.pieces) if (piece.anchor) this.pieces.set(piece.copy, piece);
  }

  /** Records a site where a piece is inlined. All of them must be known before it is rendered. */
  place({ copy }: Pick<Piece, "copy">, site: Site): void {
    (this.hosts.get(copy) ?? this.hosts.set(copy, new Set()).get(copy)!).add(site);
  }

  hostsOf(copy: Copy): Site[] {
    return copy.host ? [copy.host] : [...(this.hosts.get(copy) ?? [])];
  }

  /** Strict code that is inlined into a sloppy script has to say that it is strict. */
  losesStrictness({ fn, copy }: Piece): boolean {
    return (
      fn?.scope.parent?.isStrict === true &&
      this.hostsOf(copy).some((host) => host !== ELSEWHERE && !isStrictAt(host))
    );
  }

  /** The top-level hooks and definitions that other modules may inline. */
  exportedPieces(): Piece[] {
    return this.spec.entry.root.anchors
      .flatMap(({ pieces }) => pieces)
      .filter(({ form, runsIn }) => form !== "held" && runsIn !== "suite");
  }

  /** How a reference is written in a copy, unless it can stay as it is. */
  textOf(reference: Reference, copy: Copy): string | undefined {
    return this.pathOf(reference, copy)?.text;
  }

  /** The variable that holds an anchor's link, or the list of a loop's. */
  variableOf(owner: Anchor | Loop): string {
    const first = "anchors" in owner ? owner.anchors[0]! : owner;
    if (first.copy.unit !== this.spec.entry)
      return `${this.tableOf(first.copy.unit)}.${first.key!}`;
    if (!this.variables.has(owner))
      this.variables.set(
        owner,
        this.nameIn(
          first.copy.module,
          "anchors" in owner
            ? "hooks"
            : identifierFrom(owner.label, owner.label.endsWith("Override") ? "" : "link"),
        ),
      );
    return this.variables.get(owner)!;
  }

  /** How a test gets at an anchor's link. */
  linkOf(anchor: Anchor): string {
    this.fieldsOf(anchor);
    if (!anchor.loop?.anchors.includes(anchor)) return this.variableOf(anchor);
    if (!this.variables.has(undefined))
      this.variables.set(undefined, this.nameIn(anchor.copy.module, "hook"));
    return this.variables.get(undefined)!;
  }

  fieldsOf(anchor: Anchor): Fields {
    return this.ofAnchors.get(anchor) ?? this.ofAnchors.set(anchor, new Map()).get(anchor)!;
  }

  /** The name under which another module's exported table is imported. */
  tableOf(unit: Unit): string {
    if (!this.tables.has(unit))
      this.tables.set(
        unit,
        this.nameIn(
          unit.module,
          identifierFrom(/[^\\/.]*(?=[^\\/]*$)/.exec(unit.module.file)![0], "module"),
        ),
      );
    return this.tables.get(unit)!;
  }

  /** The link of the function that a copy was made from. Another module's is the same at every call, unless modules are loaded anew. */
  expansionLink(copy: Copy): { name: string; isUniversal: boolean } {
    if (!this.ofCopies.has(copy)) {
      const closure = copy.closure!;
      const isUniversal =
        closure.copy.unit !== this.spec.entry && !reloadsModules(this.spec.entry.module);
      const spelling = copy.callee!.copy.module.text.slice(
        copy.callee!.node.start,
        copy.callee!.node.end,
      );
      const name =
        (isUniversal && this.universal.get(closure)) ||
        this.nameIn(copy.module, identifierFrom(/[\w$]*(?=\W*$)/.exec(spelling)![0], "scope"));
      if (isUniversal) this.universal.set(closure, name);
      this.ofCopies.set(copy, { name, isUniversal });
      this.onCallee(copy.callee!);
    }
    return this.ofCopies.get(copy)!;
  }

  /** Jest lets the factory of a mock use only the variables whose names start with `mock`. */
  private nameIn(module: Module, name: string): string {
    return this.names.fresh(
      derive(module, hasMockFactory) ? `mock${name[0]!.toUpperCase()}${name.slice(1)}` : name,
    );
  }

  private pathOf(reference: Reference, copy: Copy): Path | undefined {
    const { binding, name } = reference;
    if (!copy.parent || (binding && declaresScope(copy, binding.scope))) return undefined;
    const piece = this.pieces.get(copy);
    const isInPlace = !copy.closure && !piece;
    if (isInPlace) return this.pathOf(reference, copy.parent);

    const known = this.paths.get(copy) ?? this.paths.set(copy, new Map()).get(copy)!;
    if (!known.has(binding ?? name))
      known.set(binding ?? name, this.findPath(reference, copy, piece));
    return known.get(binding ?? name);
  }

  private findPath(reference: Reference, copy: Copy, piece: Piece | undefined): Path | undefined {
    const { binding, name } = reference;
    const hosts = this.hostsOf(copy);
    const seen = hosts.map((host) => (host === ELSEWHERE ? undefined : visibleAt(name, host)));
    if (!binding)
      return seen.some((found) => found?.binding?.identifier)
        ? { text: `globalThis.${name}`, isUniversal: true }
        : undefined;
    const owner = ownerOf(binding, copy);
    const isSame = (found: (typeof seen)[number]): boolean =>
      found !== undefined &&
      (found.binding === binding
        ? found.copy === owner
        : this.importsTheSame(binding, owner, found));
    if (seen.every(isSame)) return undefined;

    const imported = this.importFor(binding, owner, seen);
    if (imported) return { text: imported, isUniversal: true };

    const isWrittenHere = copy.parent!.unit === this.spec.entry;
    const outer = isWrittenHere ? this.pathOf(reference, copy.parent!) : undefined;
    if (outer?.isUniversal && !hosts.includes(ELSEWHERE)) return outer;
    const key = KEYS.get(name) ?? (OWN_KEYS.test(name) ? `${name}_` : name);
    if (isWrittenHere) {
      const { closure } = copy;
      const fields = closure
        ? (this.ofClosures.get(closure) ?? this.ofClosures.set(closure, new Map()).get(closure)!)
        : this.fieldsOf(piece!.anchor!);
      fields.set(key, { text: outer?.text ?? name, binding, isDirect: outer === undefined });
    }

    const anchor = piece?.anchor;
    if (!anchor) {
      if (!copy.callee) return { text: name, isUniversal: false };
      const link = this.expansionLink(copy);
      return { text: `${link.name}.${key}`, isUniversal: link.isUniversal };
    }
    if (!copy.closure) return { text: `${this.linkOf(anchor)}.${key}`, isUniversal: false };
    const scopeKey = `scope${anchor.pieces.indexOf(piece) || ""}`;
    if (isWrittenHere && !this.fieldsOf(anchor).has(scopeKey)) {
      this.fieldsOf(anchor).set(scopeKey, { scopeOf: copy.callee! });
      this.onCallee(copy.callee!);
    }
    return { text: `${this.linkOf(anchor)}.${scopeKey}.${key}`, isUniversal: false };
  }

  /** Two modules that import the same thing under the same name, such as `expect`, need no link for it. */
  private importsTheSame(binding: Binding, owner: Copy, other: Seen): boolean {
    const { module, copy } = this.spec.entry;
    const own =
      other.copy === copy && other.binding?.kind === "import"
        ? importOf(other.binding, copy, module, this.files)
        : undefined;
    return (
      own !== undefined && own.identity === importOf(binding, owner, module, this.files)?.identity
    );
  }

  /** Gives the name under which the spec imports another module's variable for itself, if it can. */
  private importFor(binding: Binding, owner: Copy, seen: (Seen | undefined)[]): string | undefined {
    const { module } = this.spec.entry;
    const mayImport =
      owner.module !== module &&
      !reloadsModules(module) &&
      importAlike(owner.module, module, this.files);
    const wanted = mayImport ? importOf(binding, owner, module, this.files) : undefined;
    if (!wanted) return undefined;
    const isHidden = seen.some((found) => found?.binding);
    const [known] =
      [...this.imports].find(
        ([name, { identity }]) =>
          identity === wanted.identity && (name === binding.name ? !isHidden : name.includes("$")),
      ) ?? [];
    const name = known ?? this.names.imported(binding, isHidden);
    this.imports.set(name, wanted);
    return name;
  }
}

interface Seen {
  binding: Binding | undefined;
  copy: Copy;
}

/** What a name means at a site of the output. */
function visibleAt(name: string, from: Site): Seen | undefined {
  const belongsToFunction = OF_THE_FUNCTION.includes(name);
  for (let site: Site | undefined = from; site; site = site.copy.host) {
    for (
      let scope: typeof site.scope | undefined = site.scope;
      scope && declaresScope(site.copy, scope);
      scope = scope.parent
    ) {
      const binding = scope.bindings.get(name);
      if (binding || (belongsToFunction && hasOwnThis(scope))) return { binding, copy: site.copy };
    }
  }
  return undefined;
}
