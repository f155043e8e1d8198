// What an expression stands for, at compile time.
import type { Dialect } from "../dialects/dialect.js";
import { WORDS } from "../dialects/index.js";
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
  type Member,
  type Node,
} from "../parse/ast.js";
import { calledName, isRequire } from "../parse/calls.js";
import { bindingAt, referenceAt, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { withoutAwait } from "../parse/shapes.js";
import { ownerOf } from "../spec/copy.js";
import type { Closure, Copy, Exports, Macro, Meaning, Structure, Use } from "../spec/tree.js";
import type { ModuleGraph } from "./graph.js";
import { Linker, type TopOf } from "./linker.js";
import { applied, choiceOf, macroNamed, memberOfMacro } from "./macros.js";
import { Objects } from "./objects.js";
import { declaredMeaning, ownExports } from "./variables.js";

/** The helpers that tsc, Babel and esbuild put around a `require`. */
const INTEROP = /^_*(importStar|importDefault|interopRequire(Default|Wildcard)|toESM)$/;

const MODULE_WORDS = new Set(["require", "module", "import"]);

/** An `import("./a")` with no `await`. */
const isPromisedImport = (node: Node): boolean =>
  isCall(node) && node.callee.type === "Import" && node.parent.type !== "AwaitExpression";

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
      // user, <Page />, this
      case "Identifier":
      case "JSXIdentifier":
      case "ThisExpression":
        return this.evaluateName(node, copy);
      // it.each`…`
      case "TaggedTemplateExpression": {
        const tag = this.evaluate(node.tag, copy);
        return tag?.type === "macro" ? applied(tag) : undefined;
      }
      // { signIn, user }, [first, second]
      case "ObjectExpression":
      case "ArrayExpression":
        return this.remember(node, copy, () => ({
          type: "structure",
          literal: { node, copy },
          members: new Map(),
          passesValues: false,
        }));
      // isLinux ? describe : describe.skip
      case "ConditionalExpression":
        return this.choice([node.consequent, node.alternate], copy);
      // `ready && describe` is the macro, or something falsy.
      case "LogicalExpression": {
        const left = node.operator === "&&" ? undefined : this.evaluate(node.left, copy);
        return this.oneOf([left, this.evaluate(node.right, copy)]);
      }
      // exports.user = lazy(…)
      case "AssignmentExpression":
        return node.operator === "=" ? this.evaluate(node.right, copy) : undefined;
      // await import("./support.js")
      case "AwaitExpression":
        return this.evaluate(node.argument, copy);
      default:
        return undefined;
    }
  }

  /** Follows a name along its members for as long as they mean something: `support.counted`, `it.skip`. */
  useAt(reference: Reference, copy: Copy): Use | undefined {
    const use = this.firstUse(reference, copy);
    // The members of `import("./a")` are a promise's, and not the module's.
    if (!use || isPromisedImport(use.node)) return use;
    let { node, meaning } = use;
    while (meaning.type !== "value") {
      const member = memberOn(node);
      const key = member && keyOf(member);
      if (!member || key === undefined) break;
      const next = this.memberAt(member, meaning, key, copy);
      if (!next) return isUsedWhole(meaning, key) ? { node, meaning } : undefined;
      node = member;
      meaning = next;
    }
    return node === use.node ? use : { node, meaning };
  }

  /** A name, or else the `require("./a")`, `import("./a")` or `module.exports` that it starts. */
  private firstUse({ node, name, binding }: Reference, copy: Copy): Use | undefined {
    const isOfModules = binding?.kind === "implicit" && MODULE_WORDS.has(name);
    if (!isOfModules) {
      const meaning = binding ? this.meaningOf(binding, copy) : this.global(name, copy);
      return meaning && { node, meaning };
    }
    const call = callOf(node);
    if (call && isPromisedImport(call) && call.arguments[0]) {
      const promised = this.linker.imported(call.arguments[0], copy, "esm");
      return promised?.type === "exports" ? { node: call, meaning: promised } : undefined;
    }
    const isAwaitedImport = name === "import" && call;
    const whole = isAwaitedImport ? call.parent : (call ?? memberOn(node) ?? node);
    const meaning = this.evaluate(whole, copy);
    return meaning && { node: whole, meaning };
  }

  private evaluateName(node: Node, copy: Copy): Meaning | undefined {
    const binding = bindingAt(copy.module, node);
    if (binding) return this.meaningOf(binding, copy);
    return node.type === "Identifier" ? this.global(node.name, copy) : undefined;
  }

  /** What a variable stands for, as seen from a copy. It is worked out once. */
  meaningOf(binding: Binding, from: Copy): Meaning | undefined {
    const copy = ownerOf(binding, from);
    const known = copy.meanings.get(binding);
    if (known || copy.meanings.has(binding)) return known;
    // A variable that leads back to itself means nothing.
    copy.meanings.set(binding, undefined);
    const meaning = declaredMeaning(this, binding, copy);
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

  /** What something stands for if run time chooses among several meanings. */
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

  /** Forgets what objects hold. Call it when a name gains a meaning. */
  revise(): void {
    this.objects.forget();
  }

  /** What an expression hands on when it is returned, exported or passed to an expanded function. */
  handedOn(node: Node, copy: Copy): Meaning | undefined {
    const meaning = this.evaluate(node, copy);
    const isLiteral = meaning?.type === "structure" && meaning.literal?.node === unwrap(node);
    if (isLiteral && !meaning.passesValues) {
      meaning.passesValues = true;
      meaning.members.clear();
      this.revise();
    }
    return meaning;
  }

  member(object: Meaning | undefined, key: string): Meaning | undefined {
    switch (object?.type) {
      case "macro":
        return memberOfMacro(object, key);
      case "vocabulary":
        return macroNamed(object.dialect, key) ?? (key === "default" ? object : undefined);
      case "exports":
        return this.linker.exported(object, key);
      case "structure":
        return this.objects.memberOf(object, key);
      // module.exports = behaves; module.exports.slow = …
      case "closure": {
        const exported = object.exportsOf && this.linker.exported(object.exportsOf, key, true);
        return exported ?? this.settled(this.objects.assignedTo(object.holder, key), object.copy);
      }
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
    if (!dialect || dialect.vocabulary.importedOnly?.includes(name)) return undefined;
    return macroNamed(dialect, name);
  }

  private choice(nodes: Node[], copy: Copy): Meaning | undefined {
    return this.oneOf(nodes.map((node) => this.evaluate(node, copy)));
  }

  /** What a variable or a member holds, given everything that is assigned to it. */
  settled(sources: Node[], copy: Copy): Meaning | undefined {
    if (sources.length === 0) return undefined;
    return sources.length === 1 ? this.stored(sources[0]!, copy) : this.choice(sources, copy);
  }

  /** What a variable or a member holds once `source` is assigned to it. `const copy = size` reads a value, and is no second name for it. */
  stored(source: Node, copy: Copy): Meaning | undefined {
    const meaning = this.evaluate(source, copy);
    return meaning?.type === "value" && !givesValueItself(source) ? undefined : meaning;
  }

  // support.user, module.exports
  private evaluateMember(node: Member, copy: Copy): Meaning | undefined {
    const key = keyOf(node);
    if (key === undefined) return undefined;
    const root = referenceAt(copy.module, node.object);
    if (key === "exports" && root?.name === "module" && root.binding?.kind === "implicit")
      return ownExports({ node, copy });
    return this.memberAt(node, this.evaluate(node.object, copy), key, copy);
  }

  /** The meaning of a member where it stands. In some dialects, `test.skip(…)` declares nothing unless it has a title and a body. */
  private memberAt(
    node: Node,
    object: Meaning | undefined,
    key: string,
    copy: Copy,
  ): Meaning | undefined {
    const isOfTest = object?.type === "macro" && object.word.role === "example";
    const call = isOfTest && object.dialect.vocabulary.annotations?.includes(key) && callOf(node);
    if (call && !this.hasTitleAndBody(call, copy)) return undefined;
    return this.member(object, key);
  }

  /** `test.skip("pays", body)` has them, and `test.skip(isMobile, "no cards")` has not. */
  private hasTitleAndBody({ arguments: args }: Call, copy: Copy): boolean {
    if (args.length !== 2) return args.length > 2;
    const hasTitle = ["StringLiteral", "TemplateLiteral"].includes(unwrap(args[0]!).type);
    return hasTitle || this.evaluate(args[1]!, copy)?.type === "closure";
  }

  // require("./a"), await import("./a"), __importDefault(…), lazy(…), signedIn()
  private evaluateCall(call: Call, copy: Copy): Meaning | undefined {
    // The walk notes here what an expanded call returns.
    if (copy.meanings.has(call)) return copy.meanings.get(call);
    const callee = unwrap(call.callee);
    const [first] = call.arguments;
    if (first && callee.type === "Import") {
      const isAwaited = call.parent.type === "AwaitExpression";
      return isAwaited ? this.linker.imported(first, copy, "esm") : undefined;
    }
    if (first && isRequire(call)) return this.linker.required(first, copy);
    if (first && INTEROP.test(calledName(call))) return withDefault(this.evaluate(first, copy));
    const macro = this.evaluate(callee, copy);
    return macro?.type === "macro" ? this.evaluateMacroCall(call, macro, copy) : undefined;
  }

  // lazy(init), sharedExamples(title, body), it.each(table)
  private evaluateMacroCall(call: Call, macro: Macro, copy: Copy): Meaning | undefined {
    const { word } = macro;
    if (word.role === "value") {
      const { kind, isFixture } = word;
      return this.remember(call, copy, () => ({
        type: "value",
        name: "",
        kind,
        isFixture,
        node: call,
        copy,
      }));
    }
    if (word.role !== "shared") return applied(macro);
    const [title, second] = call.arguments;
    const body = second && this.evaluate(second, copy);
    return this.remember(call, copy, () => {
      if (body?.type !== "closure") return undefined;
      return {
        type: "closure",
        node: body.node,
        copy: body.copy,
        title: title!,
        declares: "specs",
      };
    });
  }
}

// lazy(…), await makeUser(), require("./values").user, exports.user = lazy(…)
function givesValueItself(source: Node): boolean {
  const outer = unwrap(source);
  if (outer.type === "AssignmentExpression") return givesValueItself(outer.right);
  const node = withoutAwait(outer);
  return isCall(isMember(node) ? unwrap(node.object) : node);
}

/** `helper.call(…)` and `options.hasOwnProperty("user")` use the whole of what has no such member. */
function isUsedWhole(meaning: Meaning, key: string): boolean {
  if (meaning.type === "structure") return meaning.isSplit === true && key in Object.prototype;
  return meaning.type === "closure";
}

/** What a compiler's `__importDefault(require("./a"))` makes of a module that is one function. */
function withDefault(module: Meaning | undefined): Meaning | undefined {
  if (!module || module.type === "exports" || module.type === "vocabulary") return module;
  const members = new Map([["default", module]]);
  return { type: "structure", literal: undefined, members, passesValues: true };
}
