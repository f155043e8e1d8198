import {
  callOf,
  isCall,
  isFunction,
  isMember,
  keyOf,
  memberOn,
  unwrap,
  type Call,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import type { ModuleGraph } from "./graph.js";
import { bindingAt, referenceAt } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { isDeclaredLater, ownerOf } from "../spec/copy.js";
import type { Dialect } from "../dialects/dialect.js";
import { WORDS } from "../dialects/index.js";
import type { Module } from "../parse/module.js";
import { assignedTo } from "./exports.js";
import { Linker, type TopOf } from "./linker.js";
import { applied, choiceOf, macroNamed, memberOfMacro } from "./macros.js";
import type {
  Closure,
  Copy,
  Exports,
  Meaning,
  Origin,
  Structure,
  Use,
  Value,
} from "../spec/tree.js";
import { Objects } from "./objects.js";

const INTEROP = /^_*(importStar|importDefault|interopRequire(Default|Wildcard)|toESM)$/;

/** Works out what an expression stands for, without running it. `undefined` is any ordinary value. */
export class Evaluator {
  readonly linker: Linker;
  private readonly objects = new Objects(this);
  private readonly globalsOf: (module: Module) => Dialect | undefined;
  private readonly declaresSpecs: (closure: Closure) => boolean;

  /** What a choice between functions means depends on whether they declare specs, which the table of effects knows. */
  constructor(
    graph: ModuleGraph,
    globalsOf: (module: Module) => Dialect | undefined,
    topOf: TopOf,
    declaresSpecs: (closure: Closure) => boolean,
  ) {
    this.linker = new Linker(graph, topOf, this);
    this.globalsOf = globalsOf;
    this.declaresSpecs = declaresSpecs;
  }

  evaluate(expression: Node, copy: Copy): Meaning | undefined {
    const node = unwrap(expression);
    if (isFunction(node)) return this.closure(node, copy);
    if (isMember(node)) return this.evaluateMember(node, copy);
    if (isCall(node)) return this.evaluateCall(node, copy);
    switch (node.type) {
      case "Identifier":
      case "JSXIdentifier":
      case "ThisExpression": {
        const binding = bindingAt(copy.module, node);
        return binding
          ? this.meaningOf(binding, copy)
          : node.type === "Identifier"
            ? this.global(node.name, copy)
            : undefined;
      }
      case "TaggedTemplateExpression": {
        const tag = this.evaluate(node.tag, copy);
        return tag?.type === "macro" ? applied(tag) : undefined;
      }
      case "ObjectExpression":
      case "ArrayExpression":
        return this.remember(node, copy, () => ({
          type: "structure",
          literal: { node, copy },
          members: new Map(),
          passesValues: false,
        }));
      case "ConditionalExpression":
        return this.choice([node.consequent, node.alternate], copy);
      case "LogicalExpression":
        return this.choice(
          node.operator === "&&" ? [node.right, node] : [node.left, node.right],
          copy,
          node,
        );
      case "AssignmentExpression":
        return node.operator === "=" ? this.evaluate(node.right, copy) : undefined;
      case "AwaitExpression":
        return this.evaluate(node.argument, copy);
      default:
        return undefined;
    }
  }

  /** Follows a name along its members for as long as they mean something: `support.counted`, `it.skip`. */
  useAt(reference: Reference, copy: Copy): Use | undefined {
    const { name, binding } = reference;
    const isImport =
      binding?.kind === "implicit" &&
      (name === "require" || name === "module" || name === "import");
    let node = (isImport && (callOf(reference.node) ?? memberOn(reference.node))) || reference.node;
    if (isImport && name === "import" && isCall(node)) {
      const promised = node.parent.type !== "AwaitExpression" && node.arguments[0];
      const module = promised && this.linker.imported(promised, copy, "esm");
      if (promised)
        return module && module.type === "exports" ? { node, meaning: module } : undefined;
      node = node.parent;
    }
    let meaning = isImport
      ? this.evaluate(node, copy)
      : binding
        ? this.meaningOf(binding, copy)
        : this.global(name, copy);
    while (meaning && meaning.type !== "value") {
      const member = memberOn(node);
      const key = member && keyOf(member);
      if (key === undefined) break;
      const next = this.member(meaning, key, copy);
      // `options.hasOwnProperty("user")` uses the whole object.
      const usesWhole = meaning.type === "structure" && meaning.isSplit && key in Object.prototype;
      if (!next) return meaning.type === "closure" || usesWhole ? { node, meaning } : undefined;
      [node, meaning] = [member!, next];
    }
    return meaning && { node, meaning };
  }

  meaningOf(binding: Binding, from: Copy): Meaning | undefined {
    const copy = ownerOf(binding, from);
    const known = copy.meanings.get(binding);
    if (known || copy.meanings.has(binding)) return known;
    copy.meanings.set(binding, undefined);
    const meaning = this.declaredMeaning(binding, copy);
    if (meaning?.type === "closure" || meaning?.type === "structure") meaning.holder ??= binding;
    if (meaning?.type === "value" && meaning.name === "") meaning.name = binding.name;
    copy.meanings.set(binding, meaning);
    return meaning;
  }

  closure(node: FunctionNode, copy: Copy): Closure {
    return this.remember(node, copy, () => ({ type: "closure", node, copy })) as Closure;
  }

  isDeclaring(meaning: Meaning | undefined): boolean {
    return meaning?.type === "closure" && this.declaresSpecs(meaning);
  }

  oneOf(options: (Meaning | undefined)[]): Meaning | undefined {
    return choiceOf(options, (option) => this.isDeclaring(option));
  }

  keysOf(object: Meaning | undefined): string[] {
    return this.objects.keysOf(object);
  }

  leavesOf(object: Structure | Exports): Meaning[] {
    return this.objects.contentsOf(object).leaves;
  }

  /** Whether something is a value, or an object with a value in it. */
  holdsValues(meaning: Meaning | undefined): boolean {
    if (meaning?.type === "structure" || meaning?.type === "exports")
      return this.objects.contentsOf(meaning).hasValues;
    return meaning?.type === "value";
  }

  /** To be called when a name has got a meaning that it lacked. */
  revise(): void {
    this.objects.forget();
  }

  /** What an expression hands on when it is returned, exported or passed to an expanded function. */
  handedOn(node: Node, copy: Copy): Meaning | undefined {
    const meaning = this.evaluate(node, copy);
    if (
      meaning?.type === "structure" &&
      meaning.literal?.node === unwrap(node) &&
      !meaning.passesValues
    ) {
      meaning.passesValues = true;
      meaning.members.clear();
      this.revise();
    }
    return meaning;
  }

  member(object: Meaning | undefined, key: string, copy: Copy): Meaning | undefined {
    switch (object?.type) {
      case "macro":
        return memberOfMacro(object, key);
      case "vocabulary":
        return macroNamed(object.dialect, key) ?? (key === "default" ? object : undefined);
      case "exports":
        return this.linker.exported(object, key);
      case "structure":
        return this.objects.memberOf(object, key);
      case "closure":
        return (
          (object.exportsOf && this.linker.exported(object.exportsOf, key, true)) ??
          this.settled(this.objects.assignedTo(object.holder, key), object.copy ?? copy)
        );
      case "missing":
        return object;
      default:
        return undefined;
    }
  }

  private remember(node: Node, copy: Copy, find: () => Meaning | undefined): Meaning | undefined {
    if (!copy.meanings.has(node)) copy.meanings.set(node, find());
    return copy.meanings.get(node);
  }

  private global(name: string, { module }: Copy): Meaning | undefined {
    const dialect = WORDS.has(name) ? this.globalsOf(module) : undefined;
    return dialect && !dialect.vocabulary.importedOnly?.includes(name)
      ? macroNamed(dialect, name)
      : undefined;
  }

  private choice(nodes: Node[], copy: Copy, unknown?: Node): Meaning | undefined {
    return this.oneOf(
      nodes.map((node) => (node === unknown ? undefined : this.evaluate(node, copy))),
    );
  }

  /** What a variable or a member holds, given everything that is assigned to it. */
  settled(sources: Node[], copy: Copy): Meaning | undefined {
    if (sources.length !== 1) return sources.length === 0 ? undefined : this.choice(sources, copy);
    return this.stored(sources[0]!, copy);
  }

  /** `const copy = size` reads a value, and is no second name for it. */
  stored(source: Node, copy: Copy): Meaning | undefined {
    const meaning = this.evaluate(source, copy);
    let outer = unwrap(source);
    // const user = exports.user = lazy(…)
    while (outer.type === "AssignmentExpression") outer = unwrap(outer.right);
    const node = outer.type === "AwaitExpression" ? unwrap(outer.argument) : outer;
    const isRequired = isMember(node) && isCall(unwrap(node.object));
    return meaning?.type !== "value" || isCall(node) || isRequired ? meaning : undefined;
  }

  private evaluateMember(node: Node & { object: Node }, copy: Copy): Meaning | undefined {
    const key = keyOf(node);
    if (key === undefined) return undefined;
    const root = referenceAt(copy.module, node.object);
    if (key === "exports" && root?.name === "module" && root.binding?.kind === "implicit")
      return this.ownExports({ node, copy });
    return this.member(this.evaluate(node.object, copy), key, copy);
  }

  private ownExports(at: Origin): Exports {
    return { type: "exports", module: at.copy.module, specifier: "this module", importedAt: at };
  }

  private evaluateCall(call: Call, copy: Copy): Meaning | undefined {
    if (copy.meanings.has(call)) return copy.meanings.get(call);
    const callee = unwrap(call.callee);
    const [first, second] = call.arguments;
    if (first && callee.type === "Import")
      return call.parent.type === "AwaitExpression"
        ? this.linker.imported(first, copy, "esm")
        : undefined;
    if (first && callee.type === "Identifier" && callee.name === "require")
      return this.linker.required(first, copy);
    if (first && INTEROP.test(callee.type === "Identifier" ? callee.name : (keyOf(callee) ?? ""))) {
      const inner = this.evaluate(first, copy);
      const hasDefault = inner?.type === "exports" || inner?.type === "vocabulary";
      return hasDefault || !inner
        ? inner
        : {
            type: "structure",
            literal: undefined,
            members: new Map([["default", inner]]),
            passesValues: true,
          };
    }
    const macro = this.evaluate(callee, copy);
    if (macro?.type !== "macro") return undefined;
    const { word } = macro;
    if (word.role === "value")
      return this.remember(call, copy, (): Value => ({
        type: "value",
        name: "",
        kind: word.kind,
        isFixture: word.isFixture,
        node: call,
        copy,
      }));
    if (word.role !== "shared") return applied(macro);
    const body = second && this.evaluate(second, copy);
    return this.remember(call, copy, () =>
      body?.type === "closure"
        ? { type: "closure", node: body.node, copy: body.copy, title: first!, declares: "specs" }
        : undefined,
    );
  }

  private declaredMeaning(binding: Binding, copy: Copy): Meaning | undefined {
    const { identifier, kind, name } = binding;
    if (!identifier && name === "this") {
      const method =
        binding.scope.node.type === "ObjectMethod" ? binding.scope.node : binding.scope.node.parent;
      return method?.parent?.type === "ObjectExpression"
        ? this.evaluate(method.parent, copy)
        : undefined;
    }
    if (!identifier)
      return name === "exports" ? this.ownExports({ node: copy.root, copy }) : undefined;
    const { parent } = identifier;
    if (kind === "import") return this.linker.importedBy(parent, copy);
    const whole = this.unpackedBy(parent, copy);
    if (whole)
      return {
        type: "value",
        name,
        kind: whole.kind === "once" ? "once" : "lazy",
        partOf: whole,
        node: identifier,
        copy,
      };
    const declared =
      kind === "function"
        ? this.closure(parent as FunctionNode, copy)
        : this.patternMeaning(identifier, copy);
    // In an example, `const n = require("./values").n` is a read.
    if (
      declared?.type === "value" &&
      parent.type === "VariableDeclarator" &&
      declared.node.parent !== parent
    )
      return isDeclaredLater(binding, copy) ? undefined : declared;
    if (!binding.isReassigned || declared?.type === "value") return declared;

    const assigned = binding.references
      .filter(({ isWrite }) => isWrite)
      .map(({ node }) => assignedTo(node));
    const options = assigned.map((node) => node && this.stored(node, copy));
    const startsEmpty = parent.type === "VariableDeclarator" && !parent.init;
    if (!startsEmpty) options.push(declared);
    // `var` may declare a name twice, which is an assignment too.
    if (assigned.length === 0) options.push(undefined);
    const [only] = options;
    const isOneDeclaration =
      options.length === 1 && (only?.type === "exports" || this.isDeclaring(only));
    return isOneDeclaration ? only : this.oneOf(options);
  }

  /** The value that a part of a pattern is taken from, as in `const { user } = lazy(…)`. */
  private unpackedBy(part: Node, copy: Copy): Value | undefined {
    if (!/Pattern$|^(ObjectProperty|RestElement)$/.test(part.type)) return undefined;
    const { parent } = part;
    if (parent.type !== "VariableDeclarator") return this.unpackedBy(parent, copy);
    const made = parent.init && this.evaluate(parent.init, copy);
    return made?.type === "value" && made.node === unwrap(parent.init!) ? made : undefined;
  }

  /** What a part of a declaration or a parameter list is given. */
  private patternMeaning(pattern: Node, copy: Copy): Meaning | undefined {
    const { parent } = pattern;
    switch (parent.type) {
      case "VariableDeclarator":
        return parent.init ? this.stored(parent.init, copy) : undefined;
      case "ObjectProperty": {
        const key = keyOf(parent);
        return key === undefined
          ? undefined
          : this.member(this.patternMeaning(parent.parent, copy), key, copy);
      }
      case "ArrayPattern":
        return this.member(
          this.patternMeaning(parent, copy),
          String(parent.elements.indexOf(pattern as never)),
          copy,
        );
      case "AssignmentPattern":
        return this.patternMeaning(parent, copy);
      default:
        return isFunction(parent) ? copy.meanings.get(pattern) : undefined;
    }
  }
}
