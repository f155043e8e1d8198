// The edits that keep each name in some code meaning what it meant.
import { mocksNamed } from "../dialects/index.js";
import { isDeclaredLater, namesOwnPart } from "../spec/copy.js";
import { isClosedMacro } from "../resolve/macros.js";
import {
  awaitsIn,
  callAround,
  calledName,
  isAnonymous,
  isTypeOf,
  passedTo,
} from "../parse/syntax.js";
import type { Copy, Piece, Use, Value } from "../spec/tree.js";
import {
  callOf,
  contains,
  isFunction,
  memberOn,
  siblingsOf,
  stringOf,
  wrapped,
  type FunctionNode,
  type Node,
  type NodeOf,
  type Span,
} from "../parse/ast.js";
import type { Reference } from "../parse/scope.js";
import { key, quote, type Edit } from "../text/doc.js";
import { rebased } from "../lower/imports.js";
import type { Storage, Stored } from "../lower/form.js";
import { storedFor } from "../lower/storage.js";
import { specifierAt } from "../parse/placed.js";
import { local, slotOf, type Emitter } from "./emitter.js";
import { closing, opening, replacing } from "../text/snippet.js";
import { staysForHost } from "../lower/settle-links.js";

/** Code in a test reads values from that test's storage. Any other code asks which example is running. */
export interface Context {
  copy: Copy;
  piece?: Piece;
  storage?: Storage | undefined;
}

export const readOf = ({ name, as }: Stored): string => (as === "cell" ? `${name}.value` : name);

/** The helper functions that must note their caller, and the calls that have been made to follow one. */
type Followed = Set<Node>;

export function editReferences(
  emitter: Emitter,
  references: Reference[],
  context: Context,
  span: Span,
  edits: Edit[],
): void {
  const { spec, links } = emitter;
  const { copy, piece, storage } = context;
  const inTest = storage && piece;
  const followed: Followed | undefined = spec.hasReaders ? new Set() : undefined;

  for (const reference of references) {
    if (piece && namesOwnPart(reference, piece)) continue;
    const use = spec.useAt(reference, copy);
    const meaning = use?.meaning;
    if (
      meaning?.type === "value" &&
      use!.node === reference.node &&
      isCopied(reference, meaning, copy)
    )
      continue;
    if (meaning?.type === "structure" || meaning?.type === "exports")
      readByPattern(emitter, use!, reference, context, followed, edits);
    const isRead = meaning?.type === "value" && copy.rewrites.get(use!.node)?.kind !== "passed";
    if (isRead && meaning.kind !== "once")
      replace(edits, use!.node, readAt(emitter, meaning, reference, context, followed), copy, span);
    else if (meaning?.type === "macro" && isTypeOf(wrapped(use!.node).parent))
      edits.push(replacing(use!.node.start, use!.node.end, "(() => {})"));
    else if (
      isClosedMacro(meaning) &&
      meaning.word.role === "helper" &&
      emitter.plan.examples.size > 0
    )
      replace(
        edits,
        use!.node,
        (emitter.native ? emitter.helpers.ofFile : emitter.helpers).use(meaning.name),
        copy,
        span,
      );
    else {
      if (meaning && reference.binding) emitter.mentioned.add(reference.binding);
      const text =
        copy.module === spec.entry.module
          ? links.textOf(reference, copy)
          : movedName(emitter, reference, copy, edits);
      if (isRead)
        replace(
          edits,
          use!.node,
          `${text ?? reference.name}${copy.module.text.slice(reference.node.end, use!.node.end).replace(/\s/g, "")}.value`,
          copy,
          span,
        );
      else if (text) replace(edits, reference.node, text, copy, span);

      const helper = followed && !inTest ? helperAround(reference, copy) : undefined;
      const calls = inTest?.uses.calls ?? (helper && spec.callsIn({ node: helper, copy }));
      const call = calls?.size ? callAround(reference.node) : undefined;
      if (!call || !calls!.has(call) || followed!.has(call)) continue;
      followed!.add(call).add(helper ?? call);
      follow(
        emitter,
        edits,
        call,
        inTest ? emitter.names.subjects.example : local(emitter, "caller"),
        inTest !== undefined,
      );
    }
  }
  for (const { body } of followed ? [...followed].filter(isFunction) : []) {
    const note = `const ${local(emitter, "caller")} = ${emitter.helpers.use("whoCalls")}();`;
    if (body.type === "BlockStatement")
      edits.unshift(
        closing(
          body.directives.at(-1)?.end ?? body.start + 1,
          `${body.directives.length > 0 ? ";" : ""} ${note}`,
        ),
      );
    else edits.unshift(opening(body.start, `{ ${note} return `), closing(body.end, "; }"));
  }
}

/** Whether a variable holds what a pattern read from a value. */
const isCopied = ({ binding }: Reference, { kind }: Value, copy: Copy): boolean =>
  kind !== "fresh" &&
  binding?.identifier?.parent.type === "ObjectProperty" &&
  isDeclaredLater(binding, copy);

// In an example, `const { user, url } = context` becomes `const { url } = context, user = user2.value`.
function readByPattern(
  emitter: Emitter,
  use: Use,
  reference: Reference,
  context: Context,
  followed: Followed | undefined,
  edits: Edit[],
): void {
  const { copy } = context;
  for (const { property, value } of emitter.spec.valuesTaken(use, copy).reverse()) {
    const binding = copy.module.declarations.get(property.value);
    if (!binding || !isDeclaredLater(binding, copy)) continue;
    if (value.kind === "once") {
      replace(edits, property.value, `{ value: ${binding.name} }`, copy, property);
      continue;
    }
    const pattern = property.parent as NodeOf<"ObjectPattern">;
    const next = pattern.properties[pattern.properties.indexOf(property) + 1];
    const annotation = pattern.typeAnnotation as Node | undefined;
    const end =
      next?.start ?? copy.module.text.lastIndexOf("}", annotation?.start ?? pattern.end - 1);
    const read = readAt(emitter, value, reference, context, followed);
    edits.push(
      replacing(property.start, end, ""),
      closing(pattern.parent.end, `, ${binding.name} = ${read}`),
    );
  }
}

function readAt(
  emitter: Emitter,
  value: Value,
  reference: Reference,
  { copy, piece, storage }: Context,
  followed: Followed | undefined,
): string {
  if (value.kind === "fresh") return emitter.names.of(value);
  if (storage) return readOf(storedFor(storage, value, piece)!);
  // An async helper, or one that makes callbacks, must note its caller before anything else runs.
  const helper = followed && helperAround(reference, copy);
  if (helper) followed.add(helper);
  return helper
    ? `${local(emitter, "caller")}.cell(${slotOf(emitter, value)}).value`
    : `${slotOf(emitter, value)}.value`;
}

/** The outermost function around a reference, if the reference may be evaluated after that function has returned. */
function helperAround({ scope, start }: Reference, { root }: Copy): FunctionNode | undefined {
  const functions: FunctionNode[] = [];
  for (
    let each = scope.body.scope;
    each.parent && each.node !== root && contains(root, each.node);
    each = each.parent.body.scope
  ) {
    if (isFunction(each.node)) functions.push(each.node);
  }
  const outermost = functions.at(-1);
  // A mock's factory is hoisted above all that we declare, and no example calls it.
  const call = outermost && passedTo(outermost);
  if (call && calledName(call) === "mock") return undefined;
  return outermost &&
    start >= outermost.body.start &&
    (functions.length > 1 || outermost.async || outermost.generator)
    ? outermost
    : undefined;
}

// add("s") becomes example.withValues(() => add("s"))
function follow(
  { helpers }: Emitter,
  edits: Edit[],
  call: Node,
  caller: string,
  isExample: boolean,
): void {
  if (!awaitsIn(call))
    return void edits.push(
      opening(call.start, `${caller}.withValues(() => `),
      closing(call.end, ")"),
    );
  const callee = call.type === "CallExpression" ? call.callee : undefined;
  if (callee?.type === "Identifier" && isExample)
    edits.push(
      opening(callee.start, `${helpers.use("withValuesOf")}(${caller}, `),
      closing(callee.end, ")"),
    );
}

/** A call that takes a path from its own file stays for the host to see, and its path is made to lead from the spec. */
function movedName(
  { spec, links, files, options }: Emitter,
  reference: Reference,
  copy: Copy,
  edits: Edit[],
): string | undefined {
  const { module } = spec.entry;
  const argument = specifierAt(reference);
  const specifier = stringOf(argument);
  const stays = staysForHost(reference, copy.module, module, files);
  const text = stays ? undefined : links.textOf(reference, copy);
  // Through a link, `import` and `jest` are still those of their own file.
  const mocks = mocksNamed(reference.name);
  const isOfItsFile = text?.includes(".") && (!mocks || mocks.isOfModule);
  if (specifier === undefined || isOfItsFile) return text;
  const moved = rebased(specifier, copy.module, module, files) ?? specifier;
  edits.push(
    replacing(
      argument!.start,
      argument!.end,
      quote(options.relocate?.(moved, module.file) ?? moved),
    ),
  );
  return text;
}

/** Writes `text` for a name, in whatever position the name stands within the span that is being rendered. */
export function replace(
  edits: Edit[],
  node: Node,
  text: string,
  { module }: Copy,
  span: Span,
): void {
  const name = node.type === "Identifier" ? node.name : module.text.slice(node.start, node.end);
  if (text === name) return;
  const outer = wrapped(node);
  const { parent } = outer;
  const property =
    parent.type === "AssignmentPattern" && parent.left === node ? parent.parent : parent;
  const end =
    node.type === "Identifier" && node.typeAnnotation ? node.start + node.name.length : node.end;

  // A shorthand's value may be rendered by itself, as an argument that is left to each example.
  const isShorthand = property.type === "ObjectProperty" && property.shorthand && span !== node;
  if (isShorthand && property.start === node.start)
    return void edits.push(replacing(node.start, end, `${shorthandKey(name)}: ${text}`));
  if (isCallee(node) && contains(span, parent) && text.includes(".") && node.type !== "Import") {
    // A plain call has no `this`. A stack trace points at the parenthesis, so that must map to the name too.
    const opens = module.text[node.end] === "(" ? "(" : "";
    edits.push(replacing(node.start, node.end + opens.length, `(0, ${text})${opens}`));
    return endStatementBefore(edits, node, module.text);
  }
  edits.push(
    replacing(node.start, end, text.includes("(") && isConstructed(node) ? `(${text})` : text),
  );

  const source =
    parent.type === "AssignmentExpression" && parent.left === outer
      ? parent.right
      : parent.type === "VariableDeclarator" && parent.id === node
        ? parent.init
        : undefined;
  if (source && node.type === "Identifier" && isAnonymous(source)) {
    // A function takes its name from the variable that it is assigned to.
    edits.push(
      opening(source.start, `{ ${key(node.name)}: `),
      closing(source.end, ` }.${node.name}`),
    );
  }
}

/** Spelt out, the key `__proto__` would set the prototype. */
const shorthandKey = (name: string): string => (name === "__proto__" ? '["__proto__"]' : name);

function isCallee(node: Node): boolean {
  const { parent } = wrapped(node);
  return (
    callOf(node) !== undefined ||
    (parent.type === "TaggedTemplateExpression" && parent.tag === wrapped(node))
  );
}

function isConstructed(node: Node): boolean {
  const member = memberOn(node);
  return member
    ? isConstructed(member)
    : node.parent.type === "NewExpression" && node.parent.callee === node;
}

/** A statement that comes to start with a bracket would continue one that has no semicolon. */
export function endStatementBefore(edits: Edit[], first: Node, text: string): void {
  let statement = first;
  while (statement.parent.start === first.start && !siblingsOf(statement)?.includes(statement))
    statement = statement.parent;
  const siblings = statement.start === first.start ? siblingsOf(statement) : undefined;
  const previous = siblings?.[siblings.indexOf(statement) - 1];
  if (previous && lacksSemicolon(previous, text)) edits.push(closing(previous.end, ";"));
}

export function lacksSemicolon(statement: Node, text: string): boolean {
  if (text[statement.end - 1] === ";") return false;
  if (statement.type === "IfStatement")
    return lacksSemicolon(statement.alternate ?? statement.consequent, text);
  if (/^(For|While|Labeled|With)/.test(statement.type))
    return lacksSemicolon((statement as Node & { body: Node }).body, text);
  if ("declaration" in statement && statement.declaration)
    return lacksSemicolon(statement.declaration, text);
  return !/^(Block|Try|Switch)Statement$|^(Function|Class|TSInterface|TSEnum|TSModule)Declaration$/.test(
    statement.type,
  );
}
