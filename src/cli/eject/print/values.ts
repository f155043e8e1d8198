// The variables of one test.
import { resultsOf } from "../../../compiler/effects/promises.js";
import { expressionOf } from "../../../compiler/lower/constants.js";
import {
  boundBy,
  isCall,
  isPlainlySync,
  keyOf,
  literalOf,
  parametersOf,
  unwrap,
  wrapped,
  type Node,
  type NodeOf,
} from "../../../compiler/parse/ast.js";
import type { Anchor, Definition, Init, Piece, Value } from "../../../compiler/spec/tree.js";
import { canSplice, type Action } from "../decide/schedule.js";
import { isConditionalOverride, type Slot, type Slots } from "../decide/slots.js";
import { refuse } from "../refusal.js";
import { argumentsFor, inPiece, print, printList } from "./code.js";
import type { Context, Ejection, Holder } from "./context.js";
import { nameOfMaker, valuesFor } from "./functions.js";
import { outsideHolder, partOf, read, variableOf } from "./names.js";
import {
  arrow,
  awaiting,
  joined,
  plain,
  printCall,
  printFunction,
  printSpliced,
  type Code,
} from "./pieces.js";
import { asOperand, asyncIf, lines, takeComments } from "./text.js";
import { capitalised, RANKS, SHORTHAND } from "./variables.js";
import { helper, typeOf } from "./words.js";

/** Says that a hook or an override under a condition was reached. */
export function flagOf({ variables }: Ejection, anchor: Anchor): string {
  return variables.ours(anchor, `has${capitalised(anchor.label)}`, anchor);
}

/** An expression as a statement, where nothing reads what it gives. */
function forEffect(text: string): string {
  if (text === "undefined") return "";
  return /^[{"'`]|^(function|class)\b/.test(text) ? `void (${text});` : `${text};`;
}

/** The `User` of `const user: User = lazy(…)` or `lazy<User>(…)`. */
export function writtenType(value: Value, outer: Context): string | undefined {
  const { node, copy } = value;
  const { parent } = wrapped(node);
  const isNamed = parent.type === "VariableDeclarator" && parent.id.type === "Identifier";
  const name = isNamed ? parent.id : node;
  const mayBeAnnotated = name.type === "Identifier" && value.definition?.label !== "subject";
  const annotation = mayBeAnnotated ? name.typeAnnotation : undefined;
  // The type argument of an eager or a fixture may be a promise.
  const isExact = value.kind === "lazy" && !value.isFixture;
  const argument = isCall(node) && isExact ? node.typeParameters?.params[0] : undefined;
  const type = annotation?.type === "TSTypeAnnotation" ? annotation.typeAnnotation : argument;
  if (!type) return undefined;
  type.parent ??= name;
  return print(type, { ejection: outer.ejection, holderOf: outer.holderOf, copy });
}

/** Makes a plain variable from the expression that a function comes to, after its other statements. */
export function printMaking(
  piece: Piece,
  context: Context,
  isAwaited: boolean,
  assign: (text: string) => string,
): Code {
  const fn = piece.fn?.node;
  const finish = (node: Node | undefined, text: string): Code => {
    const isSettled = node && (node.type === "AwaitExpression" || isPlainlySync(node));
    if (!isAwaited || isSettled) return plain(assign(text));
    return { text: assign(`await ${node ? asOperand(node, text) : text}`), waits: true };
  };
  const isSpliceable = fn && parametersOf(fn).length === 0 && canSplice(piece, false);
  // An async function that is not awaited has to give its promise.
  if (!isSpliceable || (fn.async && !isAwaited))
    return finish(undefined, printCall(piece, context, []));
  const code = printSpliced(piece, context, [], finish);
  return resultsOf(fn, piece.copy.module).length > 0
    ? code
    : joined([code, plain(assign("undefined"))]);
}

/** Hands the disposal of a variable to `defer`: `(each) => each.close()` becomes `defer(() => db.close())`. */
export function printDisposal(piece: Piece, outer: Context, name: string, defer: string): string {
  const deferAwaited = (expression: string): string => `${defer}(${arrow(awaiting(expression))});`;
  const fn = piece.fn?.node;
  const [parameter, ...others] = fn ? parametersOf(fn) : [];
  const binding = parameter && piece.copy.module.declarations.get(parameter);
  const isPlainName = binding !== undefined && !binding.isReassigned;
  const canRename = !parameter || (isPlainName && others.length === 0);
  if (!fn || !canRename || !canSplice(piece, true))
    return deferAwaited(printCall(piece, outer, [name]));
  const context = { ...inPiece(outer, piece), renamed: new Map(binding ? [[binding, name]] : []) };
  const body = print(fn.body, context);
  // Vitest's type for the callback allows no result.
  const hasResult = fn.body.type !== "BlockStatement" && !isPlainlySync(fn.body);
  if (hasResult && outer.ejection.types) return deferAwaited(asOperand(fn.body, body));
  return `${defer}(${asyncIf(fn.async)}() => ${body});`;
}

/** The second argument of a `memo`. A function that is given by name gets a wrapper if it involves values. */
function printDisposer(piece: Piece, outer: Context): string {
  const { root } = piece.copy;
  const takesValues =
    piece.form === "expression" && argumentsFor(root, inPiece(outer, piece)).length > 0;
  if (!takesValues && (piece.fn || piece.uses.reads.length === 0))
    return printFunction(piece, outer);
  const made = outer.ejection.variables.ours(piece, "made");
  return `(${made}) => ${printCall(piece, outer, [made])}`;
}

/** Whether a slot's variable is a `let` of the group, which code outside the test reads. */
const isShared = ({ value, isWinner }: Slot): boolean => isWinner && value.escapes === true;

/** `{ user }` or `{ user: owner }`, with no default and no computed key. */
const isSimplePart = (part: Node): part is NodeOf<"ObjectProperty"> =>
  part.type === "ObjectProperty" && part.value.type === "Identifier" && keyOf(part) !== undefined;

/** A literal whose own type is narrower than a value's would be: `1`, `[]`, `{ role: "guest" }`. */
const isNarrowLiteral = (node: Node): boolean =>
  literalOf(node) !== undefined ||
  ["ArrayExpression", "ObjectExpression"].includes(unwrap(node).type);

/** Printed code that TypeScript narrows a variable to, in spite of its annotation. */
const PRIMITIVE = /^(["'\d-]|true$|false$|null$|undefined$)/;

export class ValuePrinter {
  readonly context: Context;
  private readonly ejection: Ejection;
  private readonly slots: Slots;
  /** Returns the function that takes a disposal. */
  private readonly defer: () => string;

  constructor(outer: Context, slots: Slots, defer: () => string) {
    this.ejection = outer.ejection;
    this.slots = slots;
    this.defer = defer;
    const holderOf = (value: Value, from: Piece | undefined): Holder => {
      const slot = slots.of(value, from);
      return slot?.form ? this.holderOf(slot) : outsideHolder(this.ejection, value);
    };
    this.context = { ejection: outer.ejection, copy: outer.copy, holderOf };
  }

  private holderOf(slot: Slot): Holder {
    const { ejection } = this;
    const { value, definition, isWinner, partOf: source } = slot;
    const form = slot.form!;
    if (source)
      return { form, name: this.partIn(source, (definition.init as Init & { key: string }).key) };
    if (isWinner) return { form, name: variableOf(ejection, value) };
    // A definition that an override builds on.
    const variable = {
      name: `base${capitalised(value.name)}`,
      origin: definition.anchor,
      rank: RANKS.ours,
    };
    return { form, name: ejection.variables.of(definition, "value", variable) };
  }

  private partIn({ definition: { init } }: Slot, key: string): string {
    return partOf(this.ejection, (init as Init & { form: "pattern" }).pattern, key);
  }

  private printPiece(piece: Piece): string {
    return print(piece.copy.root, inPiece(this.context, piece));
  }

  /** What a definition gives, without the condition that it may stand under. */
  private ownExpression(slot: Slot): string {
    const { init, anchor } = slot.definition;
    switch (init.form) {
      // role = "admin"
      case "expression":
        return this.printPiece(init.piece);
      // lazy(() => …)
      case "call":
        return this.printDefinitionCall(slot.definition, init.piece);
      // The arguments for (...sizes) => …
      case "list":
        return `[${init.pieces.map((piece) => this.printPiece(piece)).join(", ")}]`;
      // count += 2, count++
      case "update": {
        const { operator, piece } = init;
        const right = piece ? asOperand(piece.copy.root, this.printPiece(piece)) : "1";
        return `${read(this.holderOf(slot.previous!))} ${operator} ${right}`;
      }
      // describe(Person, ({ subject }) => …)
      case "subject": {
        const { title, copy } = init.group.declaration!;
        const node = (title as { computed: Node }).computed;
        return `new ${print(node, { ...this.context, copy })}()`;
      }
      // `user` in const { user } = lazy(…)
      case "member": {
        const source = this.slots.of(init.of)!;
        const holder = this.holderOf(source);
        if (init.key === undefined) return read(holder);
        const isTakenApart = source.form === "plain" && source.definition.init.form === "pattern";
        return isTakenApart ? this.partIn(source, init.key) : `${read(holder)}.${init.key}`;
      }
      // The whole pattern of const { user } = lazy(…)
      case "pattern":
        return refuse(anchor, "This pattern cannot be written as an expression.");
    }
  }

  private printDefinitionCall(definition: Definition, piece: Piece): string {
    const { ejection, context } = this;
    const forms = ejection.makers.get(definition);
    if (forms)
      return `${nameOfMaker(ejection, definition)}(${valuesFor(forms, context).join(", ")})`;
    const whole = expressionOf(definition);
    return whole ? print(whole.node, inPiece(context, whole.piece)) : printCall(piece, context, []);
  }

  private expression(slot: Slot): string {
    const { anchor } = slot.definition;
    const own = this.ownExpression(slot);
    if (!isConditionalOverride(slot)) return own;
    return `${flagOf(this.ejection, anchor)} ? ${own} : ${read(this.holderOf(slot.previous!))}`;
  }

  /** `const { user, token } = signedIn`, with only the names that are read, if the others do nothing. */
  private takeApart(slot: Slot, { pattern, of }: Init & { form: "pattern" }): string {
    const { root } = pattern.copy;
    const context = inPiece(this.context, pattern);
    const source = read(this.holderOf(this.slots.of(of)!));
    const all: Node[] = root.type === "ObjectPattern" ? root.properties : [];
    if (slot.form !== "plain" || root.type !== "ObjectPattern" || !all.every(isSimplePart))
      return `const ${print(root, context)} = ${source};`;
    const namesRead = this.slots.all.flatMap(({ definition: { init }, isRead }) =>
      isRead && init.form === "member" && init.of === slot.value ? [init.key] : [],
    );
    const parts = all.filter(({ value }) => namesRead.includes(boundBy(value)[0]!.name));
    return `const { ${printList(parts, context)} } = ${source};`;
  }

  /** The type that keeps a variable from being narrower than its value was. */
  private typeFor({ value, definition }: Slot): string | undefined {
    const { types } = this.ejection;
    if (!types || definition.init.form === "pattern") return undefined;
    const written = writtenType(value, this.context);
    if (written || types.typing === "written" || !isCall(value.node)) return written;
    const node = expressionOf(definition)?.node;
    const isDeclared = wrapped(value.node).parent.type === "VariableDeclarator";
    const mayBeNarrower = definition.isOverride || (isDeclared && node && isNarrowLiteral(node));
    return mayBeNarrower ? typeOf(this.ejection, value) : undefined;
  }

  /** Whether the test holds the code of a definition, and not a call of its maker or a choice between two. */
  private isPasted(slot: Slot): boolean {
    return !this.ejection.makers.has(slot.definition) && !isConditionalOverride(slot);
  }

  // const user = …;
  private printPlain(slot: Slot): Code {
    const { definition, isAwaited, isWritten } = slot;
    const { init, dispose } = definition;
    if (init.form === "pattern") return plain(this.takeApart(slot, init));
    const { name } = this.holderOf(slot);
    const type = this.typeFor(slot);
    const assign = (text: string): string => {
      if (isShared(slot)) return `${name} = ${text};`;
      if (!slot.isRead && !dispose) return forEffect(text);
      const start = `${isWritten ? "let" : "const"} ${name}`;
      if (!type) return `${start} = ${text};`;
      const isAsserted = this.ejection.types?.typing === "asserted" && PRIMITIVE.test(text);
      return isAsserted ? `${start} = ${text} as ${type};` : `${start}: ${type} = ${text};`;
    };
    const isCalled = init.form === "call" && this.isPasted(slot);
    const code = isCalled
      ? printMaking(init.piece, this.context, isAwaited, assign)
      : this.assignExpression(slot, assign);
    if (!dispose) return code;
    return joined([code, plain(printDisposal(dispose, this.context, name, this.defer()))]);
  }

  private assignExpression(slot: Slot, assign: (text: string) => string): Code {
    const { init } = slot.definition;
    const text = this.expression(slot);
    if (!slot.isAwaited) return plain(assign(text));
    let operand = `(${text})`;
    if (init.form === "call") operand = text;
    else if (init.form === "expression") operand = asOperand(init.piece.copy.root, text);
    return { text: assign(`await ${operand}`), waits: true };
  }

  /** The first argument of a `memo`. An `asyncMemo` first loads those that it needs. */
  private printInit(slot: Slot): string {
    const { init } = slot.definition;
    const waits = slot.form === "async" ? this.slots.waitsOf(slot).before : [];
    const loads = joined(
      waits.filter(({ form }) => form === "async").map((each) => this.printLoad(each)),
    );
    const returning = (text: string, ...before: string[]): string =>
      arrow(joined([loads, plain(lines([...before, `return ${text};`]))]));
    if (init.form === "pattern") {
      const parts = boundBy(init.pattern.copy.root).map(
        ({ name }) => `${name}:${SHORTHAND}${this.partIn(slot, name)}`,
      );
      return returning(`{ ${parts.join(", ")} }`, this.takeApart(slot, init));
    }
    const isAsWritten = init.form === "call" && init.piece.fn && this.isPasted(slot);
    if (isAsWritten && !loads.text) return printFunction(init.piece, this.context);
    if (isAsWritten && canSplice(init.piece, true))
      return arrow(joined([loads, printSpliced(init.piece, this.context, [])]));
    const text = this.expression(slot);
    if (loads.text) return returning(text);
    return text.startsWith("{") ? `() => (${text})` : `() => ${text}`;
  }

  // const user = memo(() => …);
  private printLazy(slot: Slot): Code {
    const { dispose } = slot.definition;
    const { name, form } = this.holderOf(slot);
    const type = isShared(slot) ? undefined : this.typeFor(slot);
    const args = [
      this.printInit(slot),
      ...(dispose ? [printDisposer(dispose, this.context), this.defer()] : []),
    ];
    const maker = helper(this.ejection, form === "async" ? "asyncMemo" : "memo");
    const start = isShared(slot) ? name : `const ${name}`;
    return plain(`${start} = ${maker}${type ? `<${type}>` : ""}(${args.join(", ")});`);
  }

  private printLoad(slot: Slot): Code {
    const { name, form } = this.holderOf(slot);
    return form === "async" ? awaiting(`${name}.load()`) : plain(`${name}();`);
  }

  private printAction({ kind, slot }: Action): Code {
    if (kind === "load") return this.printLoad(slot);
    const { anchor, label } = slot.definition;
    // The comments of a definition stay in the group if something of it does.
    const staysInPlace =
      label === "argument" || isShared(slot) || this.ejection.makers.has(slot.definition);
    const comments = staysInPlace ? "" : takeComments(this.ejection, anchor);
    const code = slot.form === "plain" ? this.printPlain(slot) : this.printLazy(slot);
    return joined([plain(comments), code]);
  }

  print(actions: Action[]): Code {
    return joined(actions.map((action) => this.printAction(action)));
  }
}
