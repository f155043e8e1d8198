// Finds the way from moved code to one variable: its own name, an import, or a field of a link.
import { entryOf } from "../lists.js";
import { keyOf, unwrap, type Node } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import type { Binding, Reference } from "../parse/scope.js";
import { ownerOf } from "../spec/copy.js";
import type { Anchor, Copy, Piece, Site } from "../spec/tree.js";
import { importAlike, importOf, reloadsModules } from "./imports.js";
import type { Fields, Links, Path } from "./links.js";
import type { Lowerer } from "./lowerer.js";
import { identifierFrom } from "./names.js";
import { ELSEWHERE, visibleAt, type Seen } from "./sites.js";

/** The names that cannot be the keys of a link as they are. */
const KEYS = new Map([
  ["import.meta", "importMeta"],
  ["new.target", "newTarget"],
  ["__proto__", "proto$"],
]);

/** The keys that a link has for itself. */
const OWN_KEYS = /^(hookTitle|options|timeout|is|(callback|given|scope)\d*)_*$/;

const fieldKeyOf = (name: string): string =>
  KEYS.get(name) ?? (OWN_KEYS.test(name) ? `${name}_` : name);

/** `signedIn`, for `signedIn` and for `support.signedIn`. */
export function lastNameIn(callee: Node): string {
  const node = unwrap(callee);
  return (node.type === "Identifier" ? node.name : keyOf(node)) ?? "";
}

const noFields = (): Fields => new Map();
const noPaths = (): Map<Binding | string, Path | undefined> => new Map();

export class PathFinder {
  private readonly lowerer: Lowerer;
  private readonly links: Links;
  private readonly files: Files;

  constructor(lowerer: Lowerer, files: Files) {
    this.lowerer = lowerer;
    this.links = lowerer.links;
    this.files = files;
  }

  /** Decides how a name is written in a copy. Returns nothing if it can stay as it is. */
  settle(reference: Reference, from: Copy): Path | undefined {
    const { paths } = this.links;
    const copy = this.links.moverOf(reference, from);
    if (!copy) return undefined;
    const known = entryOf(paths, copy, noPaths);
    const key = reference.binding ?? reference.name;
    if (!known.has(key)) known.set(key, this.find(reference, copy));
    return known.get(key);
  }

  linkAnchor(anchor: Anchor): Fields {
    return entryOf(this.links.ofAnchors, anchor, noFields);
  }

  /** The link of the function that a copy was made from. Another module's is the same at every call, unless modules are loaded anew. */
  linkExpansion(copy: Copy): Path {
    const { links } = this;
    const known = links.ofCopies.get(copy);
    if (known) return known;
    const { entry } = this.lowerer.spec;
    const closure = copy.closure!;
    const isUniversal = closure.copy.unit !== entry && !reloadsModules(entry.module);
    const name = identifierFrom(lastNameIn(copy.callee!.node), "scope");
    const shared = isUniversal ? links.universal.get(closure) : undefined;
    const path = { text: shared ?? links.nameIn(copy.module, name), isUniversal };
    if (isUniversal) links.universal.set(closure, path.text);
    links.ofCopies.set(copy, path);
    return path;
  }

  private find(reference: Reference, copy: Copy): Path | undefined {
    const { binding, name } = reference;
    const hosts = this.lowerer.sites.hostsOf(copy);
    const seen = hosts.map((host) => visibleAt(name, host));
    if (!binding) {
      const isHidden = seen.some((found) => found?.binding?.identifier);
      return isHidden ? { text: `globalThis.${name}`, isUniversal: true } : undefined;
    }
    const owner = ownerOf(binding, copy);
    if (seen.every((found) => this.isSame(binding, owner, found))) return undefined;
    const imported = this.importFor(binding, owner, seen);
    if (imported) return { text: imported, isUniversal: true };
    return this.throughLink(reference, binding, copy, hosts);
  }

  /** Gives the link of a piece or of an expanded function a field for a variable, and returns the path to that field. */
  private throughLink(reference: Reference, binding: Binding, copy: Copy, hosts: Site[]): Path {
    const { name } = reference;
    // Another module has given its links every field that they may need.
    const isWrittenHere = copy.parent!.unit === this.lowerer.spec.entry;
    const outer = isWrittenHere ? this.settle(reference, copy.parent!) : undefined;
    if (outer?.isUniversal && !hosts.includes(ELSEWHERE)) return outer;
    const piece = this.links.anchored.get(copy);
    const key = fieldKeyOf(name);
    if (isWrittenHere) {
      const { closure } = copy;
      const fields = closure
        ? entryOf(this.links.ofClosures, closure, noFields)
        : this.linkAnchor(piece!.anchor!);
      fields.set(key, { text: outer?.text ?? name, binding, isDirect: outer === undefined });
    }

    if (piece)
      return { text: `${this.linkOfPiece(piece, isWrittenHere)}.${key}`, isUniversal: false };
    if (!copy.callee) return { text: name, isUniversal: false };
    const link = this.linkExpansion(copy);
    return { text: `${link.text}.${key}`, isUniversal: link.isUniversal };
  }

  /** A callback that was passed to shared code has the variables of the place where it was written, and not those of its anchor. */
  private linkOfPiece(piece: Piece, isWrittenHere: boolean): string {
    const { copy } = piece;
    const anchor = piece.anchor!;
    const fields = this.linkAnchor(anchor);
    const link = this.links.linkOf(anchor);
    if (!copy.closure) return link;
    const key = `scope${anchor.pieces.indexOf(piece) || ""}`;
    if (isWrittenHere) fields.set(key, { scopeOf: copy.callee! });
    return `${link}.${key}`;
  }

  /** Two modules that import the same thing under the same name, such as `expect`, need no link for it. */
  private isSame(binding: Binding, owner: Copy, seen: Seen | undefined): boolean {
    if (seen?.binding === binding) return seen.copy === owner;
    const { module, copy } = this.lowerer.spec.entry;
    if (seen?.copy !== copy || seen.binding?.kind !== "import") return false;
    const own = importOf(seen.binding, copy, module, this.files);
    const other = own && importOf(binding, owner, module, this.files);
    return own !== undefined && own.identity === other?.identity;
  }

  /** The name under which the spec imports another module's variable for itself, if it can. */
  private importFor(binding: Binding, owner: Copy, seen: (Seen | undefined)[]): string | undefined {
    const { spec, names } = this.lowerer;
    const { module } = spec.entry;
    if (owner.module === module || reloadsModules(module)) return undefined;
    if (!importAlike(owner.module, module, this.files)) return undefined;
    const wanted = importOf(binding, owner, module, this.files);
    if (!wanted) return undefined;

    const isHidden = seen.some((found) => found?.binding);
    // A generated name is hidden nowhere.
    const isUsable = (name: string): boolean =>
      name === binding.name ? !isHidden : name.includes("$");
    const { imports } = this.links;
    const known = [...imports.keys()].find(
      (name) => imports.get(name)!.identity === wanted.identity && isUsable(name),
    );
    const name = known ?? names.imported(binding, isHidden);
    imports.set(name, wanted);
    return name;
  }
}
