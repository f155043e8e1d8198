// Which of the user's functions an expression runs: by a call, a `new`, a tag or a getter.
import { entryOf } from "../lists.js";
import {
  isCall,
  isFunction,
  isMember,
  keyOf,
  unwrap,
  type Call,
  type FunctionNode,
  type Member,
  type Node,
  type NodeOf,
} from "../parse/ast.js";
import { referenceAt } from "../parse/module.js";
import { isCallOrApply } from "../parse/shapes.js";
import type { Evaluator } from "../resolve/evaluate.js";
import { ownerOf } from "../spec/copy.js";
import type { Copy, Origin } from "../spec/tree.js";
import { keysTo, patternAround, type Declarations } from "./declarations.js";
import { PerCopy } from "./per-copy.js";
import { resultsOf } from "./promises.js";

/** A function, a class or an object literal, where it was written. */
export interface Written extends Origin {
  /** It stands for an object that the class has made. */
  isInstance?: boolean;
}

type Class = NodeOf<"ClassDeclaration" | "ClassExpression">;

const isClass = (node: Node): node is Class =>
  node.type === "ClassDeclaration" || node.type === "ClassExpression";

const isAccessor = (node: Node): boolean =>
  "kind" in node && (node.kind === "get" || node.kind === "set");

const isStatic = (member: Node): boolean => "static" in member && member.static === true;

/** The key of a member, in an access or where it is defined. */
export function nameOfMember(node: Node): string | undefined {
  if (!isMember(node) && !("key" in node)) return undefined;
  const key = isMember(node) ? node.property : node.key;
  if (key.type === "PrivateName") return `#${key.id.name}`;
  const isComputed = "computed" in node && node.computed;
  return key.type === "Identifier" && !isComputed ? key.name : keyOf(node);
}

/** Finds what it can see, and gives nothing for the rest. So a caller may not take an empty answer for a proof. */
export class Callees {
  private readonly evaluator: Evaluator;
  private readonly declarations: Declarations;
  private readonly known = new PerCopy<Node, Written[]>();
  /** Members by their keys, since an object may have thousands that each name another. */
  private readonly ownMembers = new PerCopy<Node, Map<string | undefined, Origin[]>>();
  private readonly instanceMembers = new PerCopy<Node, Map<string | undefined, Origin[]>>();

  constructor(evaluator: Evaluator, declarations: Declarations) {
    this.evaluator = evaluator;
    this.declarations = declarations;
  }

  // f(), f.call(), tag``
  ofCall(callee: Node, copy: Copy): Origin[] {
    const node = unwrap(callee);
    const own = this.functionsIn(node, copy);
    if (own.length > 0 || !isCallOrApply(node)) return own;
    return this.functionsIn((node as Member).object, copy);
  }

  // new Client()
  ofNew(callee: Node, copy: Copy): Origin[] {
    // A class runs its constructor, and the initialisers of its instance fields.
    const constructs = ({ node }: Origin): boolean =>
      isFunction(node) ? "kind" in node && node.kind === "constructor" : !isStatic(node);
    return this.heldBy(callee, copy).flatMap((written) => {
      if (isFunction(written.node)) return [written];
      return this.membersOf({ ...written, isInstance: true }).filter(constructs);
    });
  }

  /** The getters and setters of one key, or without a key all of them. */
  ofAccess(object: Node, key: string | undefined, copy: Copy): Origin[] {
    const members = this.heldBy(object, copy).flatMap((written) => this.membersNamed(written, key));
    return members.filter(({ node }) => isAccessor(node));
  }

  functionsIn(expression: Node, copy: Copy): Origin[] {
    return this.heldBy(expression, copy).filter(({ node }) => isFunction(node));
  }

  /** The functions, classes and object literals that an expression may give. */
  private heldBy(expression: Node, copy: Copy): Written[] {
    const node = unwrap(expression);
    const known = this.known.get(copy, node);
    if (known) return known;
    // A definition that leads back to itself adds nothing.
    this.known.set(copy, node, []);
    const found = [...new Set(this.find(node, copy))];
    this.known.set(copy, node, found);
    return found;
  }

  private heldByAll(origins: Origin[]): Written[] {
    return origins.flatMap(({ node, copy }) => this.heldBy(node, copy));
  }

  private find(node: Node, copy: Copy): Written[] {
    if (isFunction(node) || isClass(node) || node.type === "ObjectExpression")
      return [{ node, copy }];
    const inAny = (...nodes: Node[]): Written[] => nodes.flatMap((each) => this.heldBy(each, copy));
    if (isCall(node)) return this.resultOf(node, copy);
    if (isMember(node)) return this.memberAt(node, copy);
    switch (node.type) {
      case "Identifier":
        return this.variableAt(node, copy);
      case "ThisExpression":
        return this.receiverAt(node, copy);
      case "NewExpression":
        return inAny(node.callee)
          .filter((written) => isClass(written.node))
          .map((written) => ({ ...written, isInstance: true }));
      case "VariableDeclarator":
        return node.id.type === "Identifier" && node.init ? inAny(node.init) : [];
      case "ConditionalExpression":
        return inAny(node.consequent, node.alternate);
      case "LogicalExpression":
        return inAny(node.left, node.right);
      case "AwaitExpression":
        return inAny(node.argument);
      default:
        return [];
    }
  }

  // get, where `const get = …` or `const { get } = api`
  private variableAt(name: Node, copy: Copy): Written[] {
    const binding = referenceAt(copy.module, name)?.binding;
    if (!binding?.identifier) return [];
    const meaning = this.evaluator.meaningOf(binding, copy);
    if (meaning?.type === "closure") return [meaning];
    if (meaning?.type === "value" && meaning.kind !== "fresh") return [];
    if (binding.kind === "parameter" && ownerOf(binding, copy).takesRows) return [];
    const { identifier } = binding;
    return this.declarations.ofBinding(binding, copy).flatMap((origin) => {
      const { node } = origin;
      const isUnpacked =
        node.type === "VariableDeclarator" && node.id === patternAround(identifier);
      if (!isUnpacked) return this.heldBy(node, origin.copy);
      let held = this.heldBy(node.init!, origin.copy);
      for (const key of keysTo(identifier)) held = key ? this.valuesOf(held, key) : [];
      return held;
    });
  }

  // this, in a method of a class or of an object literal
  private receiverAt(self: Node, copy: Copy): Written[] {
    const member = referenceAt(copy.module, self)?.binding?.scope.node;
    const holder =
      member?.parent?.type === "ObjectProperty" ? member.parent.parent : member?.parent;
    if (holder?.type === "ObjectExpression") return [{ node: holder, copy }];
    if (holder?.type !== "ClassBody") return [];
    return [{ node: holder.parent, copy, isInstance: !isStatic(member!) }];
  }

  // api.get
  private memberAt(access: Member, copy: Copy): Written[] {
    const key = nameOfMember(access);
    if (key === undefined) return [];
    const meaning = this.evaluator.evaluate(access, copy);
    if (meaning?.type === "closure") return [meaning];
    const declared = this.declarations.ofAccess(access.object, key, copy);
    if (declared) return this.heldByAll(declared);
    return this.valuesOf(this.heldBy(access.object, copy), key);
  }

  // makeClient(), get.bind(api)
  private resultOf(call: Call, copy: Copy): Written[] {
    const expanded = copy.flows.get(call);
    if (expanded) return this.heldByAll(expanded);
    const callee = unwrap(call.callee);
    if (isMember(callee) && keyOf(callee) === "bind") return this.functionsIn(callee.object, copy);
    return this.ofCall(callee, copy).flatMap((fn) => this.returnedBy(fn));
  }

  private returnedBy({ node, copy }: Origin): Written[] {
    const results = resultsOf(node as FunctionNode, copy.module);
    return results.flatMap((result) => this.heldBy(result, copy));
  }

  /** What some objects hold under a key. */
  private valuesOf(objects: Written[], key: string): Written[] {
    const members = objects.flatMap((written) => this.membersNamed(written, key));
    return members.flatMap((member) => {
      const { node, copy } = member;
      if (isAccessor(node)) return this.returnedBy(member);
      if (isFunction(node)) return [member];
      return "value" in node && node.value ? this.heldBy(node.value as Node, copy) : [];
    });
  }

  private membersNamed(written: Written, key: string | undefined): Origin[] {
    if (key === undefined) return this.membersOf(written);
    const indexes = written.isInstance ? this.instanceMembers : this.ownMembers;
    let index = indexes.get(written.copy, written.node);
    if (!index) {
      index = new Map();
      indexes.set(written.copy, written.node, index);
      for (const member of this.membersOf(written))
        entryOf(index, nameOfMember(member.node), () => []).push(member);
    }
    return index.get(key) ?? [];
  }

  /** The members of a class or an object literal, with those that it inherits or has from a spread. */
  private membersOf(first: Written): Origin[] {
    const members: Origin[] = [];
    const holders = new Map([[first.node, first.copy]]);
    const inherit = (source: Node, copy: Copy): void => {
      for (const other of this.heldBy(source, copy)) holders.set(other.node, other.copy);
    };
    for (const [holder, copy] of holders) {
      if (isClass(holder)) {
        const own = holder.body.body.filter((member) => isStatic(member) === !first.isInstance);
        for (const node of own) members.push({ node, copy });
        if (holder.superClass) inherit(holder.superClass, copy);
      }
      if (holder.type !== "ObjectExpression") continue;
      for (const node of holder.properties) {
        if (node.type === "SpreadElement") inherit(node.argument, copy);
        else members.push({ node, copy });
      }
    }
    return members;
  }
}
