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
} from "../../../compiler/parse/ast.js";
import type { Anchor, Init, Piece, Value } from "../../../compiler/spec/tree.js";
import { canSplice, type Action } from "../decide/schedule.js";
import type { Slot, Slots } from "../decide/slots.js";
import { refuse } from "../refusal.js";
import { argumentsFor, helper, inPiece, print, typeOf } from "./code.js";
import type { Context, Ejection, Holder } from "./context.js";
import { nameOfMaker, valuesFor } from "./functions.js";
import { outsideHolder, partOf, read, variableOf } from "./names.js";
import {
  arrow,
  joined,
  plain,
  printCall,
  printFunction,
  printSpliced,
  type Code,
} from "./pieces.js";
import { grouped, lines, takeComments } from "./text.js";
import { capitalised, RANKS, SHORTHAND } from "./variables.js";

/** Says that a hook or an override under a condition was reached. */
export function flagOf({ variables }: Ejection, anchor: Anchor): string {
  return variables.ours(anchor, `has${capitalised(anchor.label)}`, anchor);
}

/** An expression as a statement, where nothing reads what it gives. */
function forEffect(text: string): string {
  if (text === "undefined") return "";
  return /^[{"'`]|^(function|class)\b/.test(text) ? `void (${text});` : `${text};`;
}

/** The type that a value was given in the source. */
export function writtenType(value: Value, outer: Context): string | undefined {
  const { node, copy } = value;
  const holder = wrapped(node).parent;
  const name =
    holder.type === "VariableDeclarator" && holder.id.type === "Identifier" ? holder.id : node;
  const annotation =
    name.type === "Identifier" && value.definition?.label !== "subject"
      ? name.typeAnnotation
      : undefined;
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
    const waits = isAwaited && !(node && (node.type === "AwaitExpression" || isPlainlySync(node)));
    const operand = node ? grouped(node, text, "operand") : text;
    return { text: assign(waits ? `await ${operand}` : text), waits };
  };
  const isSimple =
    fn && parametersOf(fn).length === 0 && canSplice(piece, false) && (isAwaited || !fn.async);
  if (!isSimple) return finish(undefined, printCall(piece, context, []));
  const code = printSpliced(piece, context, [], finish);
  return resultsOf(fn, piece.copy.module).length > 0
    ? code
    : joined([code, plain(assign("undefined"))]);
}

/** Hands the disposal of a variable to `defer`. */
export function printDisposal(piece: Piece, outer: Context, name: string, defer: string): string {
  const fn = piece.fn?.node;
  const [parameter, ...others] = fn ? parametersOf(fn) : [];
  const binding = parameter && piece.copy.module.declarations.get(parameter);
  const isRenamed = !parameter || (binding !== undefined && !binding.isReassigned);
  if (!fn || !isRenamed || others.length > 0 || !canSplice(piece, true))
    return `${defer}(async () => {\nawait ${printCall(piece, outer, [name])};\n});`;
  const context = { ...inPiece(outer, piece), renamed: new Map(binding ? [[binding, name]] : []) };
  const body = print(fn.body, context);
  // Vitest's type for the callback allows no result.
  const hasResult = fn.body.type !== "BlockStatement" && !isPlainlySync(fn.body);
  if (hasResult && outer.ejection.types)
    return `${defer}(async () => {\nawait ${grouped(fn.body, body, "operand")};\n});`;
  return `${defer}(${fn.async ? "async " : ""}() => ${body});`;
}

function printDisposer(piece: Piece, outer: Context): string {
  const { root } = piece.copy;
  const takesValues =
    piece.form === "expression" && argumentsFor(root, inPiece(outer, piece)).length > 0;
  if (!takesValues && (piece.fn || piece.uses.reads.length === 0))
    return printFunction(piece, outer);
  const made = outer.ejection.variables.ours(piece, "made");
  return `(${made}) => ${printCall(piece, outer, [made])}`;
}

export class ValuePrinter {
  readonly context: Context;
  private readonly ejection: Ejection;
  private readonly slots: Slots;
  /** Gives the function that takes a disposal. */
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
      case "expression":
        return this.printPiece(init.piece);
      case "call": {
        const forms = this.ejection.makers.get(slot.definition);
        if (forms)
          return `${nameOfMaker(this.ejection, slot.definition)}(${valuesFor(forms, this.context).join(", ")})`;
        const whole = expressionOf(slot.definition);
        if (whole) return print(whole.node, inPiece(this.context, whole.piece));
        return printCall(init.piece, this.context, []);
      }
      case "list":
        return `[${init.pieces.map((piece) => this.printPiece(piece)).join(", ")}]`;
      case "update": {
        const { operator, piece } = init;
        const right = piece ? grouped(piece.copy.root, this.printPiece(piece), "operand") : "1";
        return `${read(this.holderOf(slot.previous!))} ${operator} ${right}`;
      }
      case "subject": {
        const { title, copy } = init.group.declaration!;
        const node = (title as { computed: Node }).computed;
        return `new ${print(node, { ...this.context, copy })}()`;
      }
      case "member": {
        const source = this.slots.of(init.of)!;
        const holder = this.holderOf(source);
        if (init.key === undefined) return read(holder);
        const isTakenApart = source.form === "plain" && source.definition.init.form === "pattern";
        return isTakenApart ? this.partIn(source, init.key) : `${read(holder)}.${init.key}`;
      }
      case "pattern":
        return refuse(anchor, "This pattern cannot be written as an expression.");
    }
  }

  private expression(slot: Slot): string {
    const { anchor } = slot.definition;
    const own = this.ownExpression(slot);
    if (!anchor.isConditional || !slot.previous) return own;
    return `${flagOf(this.ejection, anchor)} ? ${own} : ${read(this.holderOf(slot.previous))}`;
  }

  /** `const { user, token } = signedIn`, with only the names that are read, if the others do nothing. */
  private takeApart(slot: Slot, { pattern, of }: Init & { form: "pattern" }): string {
    const { root } = pattern.copy;
    const context = inPiece(this.context, pattern);
    const source = read(this.holderOf(this.slots.of(of)!));
    const isSimple = (part: Node): boolean =>
      part.type === "ObjectProperty" &&
      part.value.type === "Identifier" &&
      keyOf(part) !== undefined;
    if (slot.form !== "plain" || root.type !== "ObjectPattern" || !root.properties.every(isSimple))
      return `const ${print(root, context)} = ${source};`;
    const isRead = (part: Node): boolean =>
      this.slots.all.some(
        ({ definition: { init }, isRead }) =>
          isRead &&
          init.form === "member" &&
          init.of === slot.value &&
          init.key === boundBy((part as Node & { value: Node }).value)[0]!.name,
      );
    const parts = root.properties.filter(isRead).map((part) => print(part, context));
    return `const { ${parts.join(", ")} } = ${source};`;
  }

  /** The type that keeps a variable from being narrower than its value was. */
  private typeFor(slot: Slot): string | undefined {
    const { types } = this.ejection;
    const { value, definition } = slot;
    if (!types || definition.init.form === "pattern") return undefined;
    const written = writtenType(value, this.context);
    if (written || types.typing === "written" || !isCall(value.node)) return written;
    const node = expressionOf(definition)?.node;
    const isLoose =
      node !== undefined &&
      (literalOf(node) || /^(Array|Object)Expression$/.test(unwrap(node).type));
    const isWhole = wrapped(value.node).parent.type === "VariableDeclarator";
    return definition.isOverride || (isLoose && isWhole) ? typeOf(this.ejection, value) : undefined;
  }

  /** Whether its own code is all that the test holds of it. */
  private isPasted({ definition, previous }: Slot): boolean {
    return !this.ejection.makers.has(definition) && !(definition.anchor.isConditional && previous);
  }

  private isShared({ value, isWinner }: Slot): boolean {
    return isWinner && value.escapes === true;
  }

  private printPlain(slot: Slot): Code {
    const { definition, isAwaited, isWritten } = slot;
    const { init, dispose } = definition;
    if (init.form === "pattern") return plain(this.takeApart(slot, init));
    const { name } = this.holderOf(slot);
    const type = this.typeFor(slot);
    const assign = (text: string): string => {
      if (this.isShared(slot)) return `${name} = ${text};`;
      if (!slot.isRead && !dispose) return forEffect(text);
      const start = `${isWritten ? "let" : "const"} ${name}`;
      const isAsserted =
        this.ejection.types?.typing === "asserted" &&
        /^(["'\d-]|true$|false$|null$|undefined$)/.test(text);
      if (type && isAsserted) return `${start} = ${text} as ${type};`;
      return `${start}${type ? `: ${type}` : ""} = ${text};`;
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
    if (init.form === "call") return { text: assign(`await ${text}`), waits: true };
    const operand =
      init.form === "expression" ? grouped(init.piece.copy.root, text, "operand") : `(${text})`;
    return { text: assign(`await ${operand}`), waits: true };
  }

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

  private printLazy(slot: Slot): Code {
    const { dispose } = slot.definition;
    const { name, form } = this.holderOf(slot);
    const type = this.isShared(slot) ? undefined : this.typeFor(slot);
    const args = [
      this.printInit(slot),
      ...(dispose ? [printDisposer(dispose, this.context), this.defer()] : []),
    ];
    const maker = helper(this.ejection, form === "async" ? "asyncMemo" : "memo");
    const start = this.isShared(slot) ? name : `const ${name}`;
    return plain(`${start} = ${maker}${type ? `<${type}>` : ""}(${args.join(", ")});`);
  }

  private printLoad(slot: Slot): Code {
    const { name, form } = this.holderOf(slot);
    return form === "async" ? { text: `await ${name}.load();`, waits: true } : plain(`${name}();`);
  }

  private printAction({ kind, slot }: Action): Code {
    if (kind === "load") return this.printLoad(slot);
    const { anchor, label } = slot.definition;
    const staysInPlace =
      label === "argument" || this.isShared(slot) || this.ejection.makers.has(slot.definition);
    const comments = staysInPlace ? "" : takeComments(this.ejection, anchor);
    if (slot.form !== "plain") return joined([plain(comments), this.printLazy(slot)]);
    return joined([plain(comments), this.printPlain(slot)]);
  }

  print(actions: Action[]): Code {
    return joined(actions.map((action) => this.printAction(action)));
  }
}
