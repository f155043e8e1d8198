// Where the thing that a name stands for was declared, in whichever module that is.
import {
  callOf,
  isCall,
  keyOf,
  memberOn,
  nameOf,
  unwrap,
  wrapped,
  type Node,
} from "../parse/ast.js";
import { bindingAt } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { hasSpread, listLoopedBy, mayHaveKey } from "../parse/shapes.js";
import type { Evaluator } from "../resolve/evaluate.js";
import { exportsOf, type Exported } from "../resolve/exports.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Exports, Meaning, Origin, Structure } from "../spec/tree.js";

/** An object whose members stand each for itself: a module, or what shared code takes or returns. */
type Bundle = Exports | Structure;

const PATTERN_PARTS = new Set([
  "ObjectProperty",
  "ObjectPattern",
  "ArrayPattern",
  "AssignmentPattern",
  "RestElement",
]);

function asBundle(meaning: Meaning | undefined): Bundle | undefined {
  if (meaning?.type === "structure") return meaning.isBundle ? meaning : undefined;
  return meaning?.type === "exports" ? meaning : undefined;
}

/** The whole pattern that a declared name is part of, which may be the name itself. */
export function patternAround(identifier: Node): Node {
  let pattern = identifier;
  while (PATTERN_PARTS.has(pattern.parent.type)) pattern = pattern.parent;
  return pattern;
}

/** The keys that lead from a whole pattern to one of its names. A rest or a computed key has none. */
export function keysTo(identifier: Node): (string | undefined)[] {
  const keys: (string | undefined)[] = [];
  for (let part = identifier; PATTERN_PARTS.has(part.parent.type); part = part.parent) {
    const { parent } = part;
    if (parent.type === "ObjectProperty") keys.unshift(keyOf(parent));
    if (parent.type === "RestElement") keys.unshift(undefined);
    if (parent.type === "ArrayPattern") keys.unshift(`${parent.elements.indexOf(part as never)}`);
  }
  return keys;
}

/** `name`, or the whole of `require("./a")` or `await import("./a")`. */
export function startOf({ node, name, binding }: Reference): Node {
  const loadsModule = binding?.kind === "implicit" && (name === "require" || name === "import");
  const call = loadsModule ? callOf(node) : undefined;
  if (!call) return node;
  return call.parent.type === "AwaitExpression" ? call.parent : call;
}

export class Declarations {
  private readonly evaluator: Evaluator;

  constructor(evaluator: Evaluator) {
    this.evaluator = evaluator;
  }

  /** For `factories.createUser`, that member's declaration. Returns nothing for a name that is no bundle. */
  throughBundle(reference: Reference, copy: Copy): Origin[] | undefined {
    let node = startOf(reference);
    let origins: Origin[] | undefined;
    for (;;) {
      const bundle = asBundle(this.evaluator.evaluate(node, copy));
      if (!bundle) return origins;
      const member = memberOn(node);
      const key = member && keyOf(member);
      origins = this.ofMember(bundle, key);
      if (!member || key === undefined) return origins;
      node = member;
    }
  }

  /** For `factories.createUser` as a whole expression. */
  ofAccess(object: Node, key: string, copy: Copy): Origin[] | undefined {
    const bundle = asBundle(this.evaluator.evaluate(object, copy));
    return bundle && this.ofMember(bundle, key);
  }

  /** The code that gives a variable what it first holds. */
  ofBinding(binding: Binding, from: Copy): Origin[] {
    const { identifier, kind } = binding;
    if (!identifier) return [];
    const copy = ownerOf(binding, from);
    if (kind === "import") return this.ofImport(identifier.parent, copy);
    const pattern = patternAround(identifier);
    if (kind === "parameter") return this.ofParameter(identifier, pattern, copy);

    const declaration = pattern.parent;
    if (declaration.type === "CatchClause") return [];
    if (declaration.type !== "VariableDeclarator") return [{ node: declaration, copy }];
    const list = listLoopedBy(declaration);
    if (list) return [{ node: list, copy }];
    if (!declaration.init) return [];
    const whole = this.evaluator.evaluate(declaration.init, copy);
    return this.takenFrom(whole, identifier, copy) ?? [{ node: declaration, copy }];
  }

  /** The code that assigns to a variable. */
  assignmentsOf(binding: Binding, from: Copy): Origin[] {
    const copy = ownerOf(binding, from);
    const writes = binding.references.filter(({ isWrite }) => isWrite);
    return writes.map(({ node }) => ({ node: patternAround(wrapped(node)).parent, copy }));
  }

  private ofParameter(identifier: Node, pattern: Node, copy: Copy): Origin[] {
    const taken = this.takenFrom(copy.meanings.get(pattern), identifier, copy);
    if (taken) return taken;
    const given = copy.flows.get(pattern) ?? [];
    return [...given, ...defaultsAround(identifier, copy)];
  }

  // const { user } = signedIn()
  private takenFrom(
    whole: Meaning | undefined,
    identifier: Node,
    copy: Copy,
  ): Origin[] | undefined {
    let bundle = asBundle(whole);
    let origins: Origin[] | undefined;
    for (const key of keysTo(identifier)) {
      if (!bundle) break;
      origins = this.ofMember(bundle, key);
      bundle = key === undefined ? undefined : asBundle(this.evaluator.member(bundle, key));
    }
    return origins && [...origins, ...defaultsAround(identifier, copy)];
  }

  // import { createUser } from "./factories.js"
  private ofImport(specifier: Node, copy: Copy): Origin[] {
    const declaration = specifier.parent;
    if (declaration.type !== "ImportDeclaration") return [];
    const module = this.evaluator.linker.imported(declaration.source, copy);
    if (module?.type !== "exports") return [];
    if (specifier.type === "ImportNamespaceSpecifier") return this.ofMember(module, undefined);
    const name = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default";
    return this.ofMember(module, name);
  }

  /** The declarations of one member of a bundle, or without a key of all. `seen` ends a cycle of re-exports. */
  private ofMember(bundle: Bundle, key: string | undefined, seen = new Set<string>()): Origin[] {
    if (bundle.type === "structure") return bundle.literal ? partsOf(bundle.literal, key) : [];
    const { module } = bundle;
    const lookUp = `${module.file}\0${key}`;
    if (seen.has(lookUp)) return [];
    seen.add(lookUp);

    const copy = this.evaluator.linker.topOfModule(bundle);
    const inObject = (exported: Exported, name: string | undefined): Origin[] => {
      const object =
        "from" in exported
          ? this.evaluator.linker.imported(exported.from, copy)
          : this.evaluator.evaluate(exported.node, copy);
      if (object?.type === "exports") return this.ofMember(object, name, seen);
      return "node" in exported ? partsOf({ node: exported.node, copy }, name) : [];
    };
    const declared = (exported: Exported): Origin[] => {
      if ("from" in exported) return inObject(exported, exported.name);
      const binding = bindingAt(module, exported.node);
      return binding ? this.ofBinding(binding, copy) : [{ node: exported.node, copy }];
    };

    const { named, stars, whole } = exportsOf(module);
    const objects = [...stars, ...whole.map((node) => ({ node }))];
    const own = key === undefined ? [...named.values()].flat() : (named.get(key) ?? []);
    if (key !== undefined && own.length > 0) return own.flatMap(declared);
    // The default export of a CommonJS module is all of its `exports`.
    const isWhole = key === undefined || (key === "default" && module.format === "commonjs");
    const passedOn = objects.flatMap((object) => inObject(object, isWhole ? undefined : key));
    return [...own.flatMap(declared), ...passedOn];
  }
}

/** The defaults that a name in a pattern may get. */
function defaultsAround(identifier: Node, copy: Copy): Origin[] {
  const defaults: Origin[] = [];
  for (let part = identifier.parent; PATTERN_PARTS.has(part.type); part = part.parent)
    if (part.type === "AssignmentPattern") defaults.push({ node: part.right, copy });
  return defaults;
}

/** The parts of a literal that may give it a member. Of any other expression, all of it. */
function partsOf(whole: Origin, key: string | undefined): Origin[] {
  const { copy } = whole;
  const node = unwrap(whole.node);
  if (key === undefined || isCall(node)) return [whole];
  if (node.type === "ArrayExpression") {
    const element = node.elements[Number(key)];
    return element && !hasSpread(node.elements) ? [{ node: element, copy }] : [whole];
  }
  if (node.type !== "ObjectExpression") return [whole];
  const parts = node.properties.filter((part) => mayHaveKey(part, key));
  return parts.map((part) => ({ node: part.type === "ObjectProperty" ? part.value : part, copy }));
}
