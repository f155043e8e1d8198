// The edits that keep each name in some code meaning what it meant.
import { mocksNamed } from "../dialects/index.js";
import type { Storage, Stored } from "../lower/form.js";
import { rebased } from "../lower/imports.js";
import { staysForHost } from "../lower/settle-links.js";
import { storedFor } from "../lower/storage.js";
import {
  stringOf,
  wrapped,
  type FunctionNode,
  type Node,
  type NodeOf,
  type Span,
} from "../parse/ast.js";
import { specifierAt } from "../parse/placed.js";
import { callAround, isTypeOf } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import { isClosedMacro } from "../resolve/macros.js";
import { isDeclaredLater, namesOwnPart } from "../spec/copy.js";
import type { Copy, Piece, Use, Value } from "../spec/tree.js";
import { quote, type Edit } from "../text/doc.js";
import { closing, replacing } from "../text/snippet.js";
import { helperAround, noteCaller, passCaller } from "./callers.js";
import { local, slotOf, type Emitter } from "./emitter.js";
import { replace } from "./replace.js";

/** Code in a test reads values from that test's storage. Any other code asks which example is running. */
export interface Context {
  copy: Copy;
  piece?: Piece;
  storage?: Storage | undefined;
}

export const readOf = ({ name, as }: Stored): string => (as === "cell" ? `${name}.value` : name);

/** One span of code whose names are being edited. */
interface Editing {
  emitter: Emitter;
  copy: Copy;
  piece: Piece | undefined;
  storage: Storage | undefined;
  span: Span;
  edits: Edit[];
  /** The helper functions that must note which example called them. */
  notingHelpers: Set<FunctionNode> | undefined;
  /** The calls that already pass their example on. */
  passingCalls: Set<Node> | undefined;
}

export function editReferences(
  emitter: Emitter,
  references: Reference[],
  { copy, piece, storage }: Context,
  span: Span,
  edits: Edit[],
): void {
  if (references.length === 0) return;
  // Most code has no such helper or call, so the sets are made on demand.
  const editing: Editing = {
    emitter,
    copy,
    piece,
    storage,
    span,
    edits,
    notingHelpers: undefined,
    passingCalls: undefined,
  };
  for (const reference of references) {
    if (!piece || !namesOwnPart(reference, piece)) editReference(editing, reference);
  }
  if (!editing.notingHelpers) return;
  for (const helper of editing.notingHelpers) noteCaller(emitter, helper, edits);
}

function mustNoteCaller(editing: Editing, helper: FunctionNode): void {
  editing.notingHelpers ??= new Set();
  editing.notingHelpers.add(helper);
}

function editReference(editing: Editing, reference: Reference): void {
  const { emitter, copy, span, edits } = editing;
  const use = emitter.spec.useAt(reference, copy);
  if (!use) return editOrdinaryName(editing, reference);
  const { meaning, node } = use;

  if (meaning.type === "value") {
    if (node === reference.node && isCopied(reference, meaning, copy)) return;
    const isRead = copy.rewrites.get(node)?.kind !== "passed";
    if (isRead && meaning.kind === "once") return editOnceValue(editing, reference, node);
    // user becomes user.value, or stays if it is a plain variable of the test
    if (isRead) return replace(edits, node, readAt(editing, meaning, reference), copy, span);
  }
  if (meaning.type === "structure" || meaning.type === "exports")
    readByPattern(editing, use, reference);
  // typeof describe
  if (meaning.type === "macro" && isTypeOf(wrapped(node).parent)) {
    edits.push(replacing(node.start, node.end, "(() => {})"));
    return;
  }
  // A word that the runtime supplies, such as Vitest's `onTestFinished`.
  if (isClosedMacro(meaning) && meaning.word.role === "helper" && emitter.plan.examples.size > 0) {
    const helpers = emitter.native ? emitter.helpers.ofFile : emitter.helpers;
    return replace(edits, node, helpers.use(meaning.name), copy, span);
  }
  if (reference.binding) emitter.mentioned.add(reference.binding);
  editOrdinaryName(editing, reference);
}

/** A name stays as it is, unless its code has moved to where the name means something else. */
function editOrdinaryName(editing: Editing, reference: Reference): void {
  const { copy, span, edits } = editing;
  const text = newTextOf(editing, reference);
  if (text) replace(edits, reference.node, text, copy, span);
  followCall(editing, reference);
}

// context.server becomes context.server.value
function editOnceValue(editing: Editing, reference: Reference, read: Node): void {
  const { emitter, copy, span, edits } = editing;
  if (reference.binding) emitter.mentioned.add(reference.binding);
  const root = newTextOf(editing, reference) ?? reference.name;
  const members = copy.module.text.slice(reference.node.end, read.end).replace(/\s/g, "");
  replace(edits, read, `${root}${members}.value`, copy, span);
  followCall(editing, reference);
}

function newTextOf({ emitter, copy, edits }: Editing, reference: Reference): string | undefined {
  const isInSpec = copy.module === emitter.spec.entry.module;
  if (isInSpec) return emitter.links.textOf(reference, copy);
  return movedName(emitter, reference, copy, edits);
}

/** The helper function around a reference, if that must note its caller to serve the reference. */
function helperOf({ emitter, copy }: Editing, reference: Reference): FunctionNode | undefined {
  return emitter.spec.hasReaders ? helperAround(reference, copy) : undefined;
}

/** A call of a function that reads values tells it whose values to read. */
function followCall(editing: Editing, reference: Reference): void {
  const { emitter, copy, piece, storage, edits } = editing;
  const inTest = storage && piece;
  const helper = inTest ? undefined : helperOf(editing, reference);
  const calls = inTest?.uses.calls ?? (helper && emitter.spec.callsIn({ node: helper, copy }));
  if (!calls?.size) return;
  const call = callAround(reference.node);
  if (!call || !calls.has(call) || editing.passingCalls?.has(call)) return;
  editing.passingCalls ??= new Set();
  editing.passingCalls.add(call);
  if (helper) mustNoteCaller(editing, helper);
  passCaller(emitter, call, inTest ? "test" : "helper", edits);
}

/** Whether a variable holds what a pattern read from a value. */
const isCopied = ({ binding }: Reference, { kind }: Value, copy: Copy): boolean =>
  kind !== "fresh" &&
  binding?.identifier?.parent.type === "ObjectProperty" &&
  isDeclaredLater(binding, copy);

// In an example, `const { user, url } = context` becomes `const { url } = context, user = user2.value`.
function readByPattern(editing: Editing, use: Use, reference: Reference): void {
  const { emitter, copy, edits } = editing;
  for (const { property, value } of emitter.spec.valuesTaken(use).reverse()) {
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
    const read = readAt(editing, value, reference);
    edits.push(
      replacing(property.start, end, ""),
      closing(pattern.parent.end, `, ${binding.name} = ${read}`),
    );
  }
}

/** The text that reads a value: from the test's storage, from the example that called a helper, or from the running one. */
function readAt(editing: Editing, value: Value, reference: Reference): string {
  const { emitter, piece, storage } = editing;
  if (value.kind === "fresh") return emitter.names.of(value);
  if (storage) return readOf(storedFor(storage, value, piece)!);
  const helper = helperOf(editing, reference);
  if (!helper) return `${slotOf(emitter, value)}.value`;
  mustNoteCaller(editing, helper);
  return `${local(emitter, "caller")}.cell(${slotOf(emitter, value)}).value`;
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
  const relocated = options.relocate?.(moved, module.file) ?? moved;
  edits.push(replacing(argument!.start, argument!.end, quote(relocated)));
  return text;
}
