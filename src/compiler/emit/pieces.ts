// A hook or a body, as statements or as a call.
import { gather } from "../lists.js";
import type { Awaits, Call, Calling, Splice, Storage } from "../lower/form.js";
import { heldKey } from "../lower/links.js";
import { storedFor } from "../lower/storage.js";
import { boundBy, parametersOf, type Node } from "../parse/ast.js";
import { referenceAt, type Module } from "../parse/module.js";
import { standingOf, statementOf } from "../parse/syntax.js";
import type { Anchor, Piece } from "../spec/tree.js";
import { array, arrow, block, call, commas, lines, NEWLINE, type Doc } from "../text/doc.js";
import { indentAt, snip } from "../text/snippet.js";
import { local, type Emitter } from "./emitter.js";
import { awaitsAmong, openingCallback, withEntry } from "./fixtures.js";
import type { Context } from "./references.js";
import {
  asStatement,
  canFollowAwait,
  commentsAbove,
  contentsOf,
  endLast,
  render,
  renderPattern,
  renderStatements,
  type Insertion,
} from "./render.js";
import { rowVariable } from "./titles.js";

export const contextOf = (piece: Piece, storage: Storage | undefined): Context => ({
  copy: piece.copy,
  piece,
  storage,
});

/** Prints some of a piece once, for all the tests that keep the piece's values under the same names and in the same way. */
export function once<Result>(
  emitter: Emitter,
  table: string,
  piece: Piece,
  storage: Storage | undefined,
  print: () => Result,
): Result {
  if (!piece.anchor || piece.waitsForFixtures) return print();
  let key = storage ? table : `${table} outside`;
  for (const value of storage ? piece.uses.values : []) {
    const stored = storedFor(storage!, value, piece);
    if (stored) key += stored.as === "cell" ? ` ${stored.name}.` : ` ${stored.name}`;
  }
  return emitter.memo(key, piece, print);
}

export const inStrictMode = (fn: Doc): Doc => [
  "(() => ",
  block(['"use strict";', ["return ", fn, ";"]]),
  ")()",
];

/** The callback as an expression. */
export function callbackOf(emitter: Emitter, piece: Piece, storage: Storage | undefined): Doc {
  if (piece.form === "opening") return openingCallback(emitter, piece);
  const callback = bareCallbackOf(emitter, piece, storage);
  if (!piece.waitsForFixtures) return callback;
  // A callback that is itself a value can be read only once its fixtures are there.
  const isValue = !piece.fn && piece.uses.values.size > 0;
  return withEntry(emitter, piece, storage, isValue ? deferred(emitter, callback) : callback);
}

/** A function that evaluates a callee only as it is called. */
export function deferred(emitter: Emitter, callee: Doc): Doc {
  const args = `...${local(emitter, "args")}`;
  return arrow(args, ["(0, ", callee, `)(${args})`]);
}

function bareCallbackOf(emitter: Emitter, piece: Piece, storage: Storage | undefined): Doc {
  const { anchor, form, copy } = piece;
  if (form === "held" && !anchor) return `${emitter.names.subjects.example}.given`;
  if (form === "held") return `${emitter.links.linkOf(anchor!)}.${heldKey(anchor!, piece)}`;
  return once(emitter, "callback", piece, storage, () => {
    const doc = render(emitter, contextOf(piece, storage), copy.root);
    return emitter.sites.losesStrictness(piece) ? inStrictMode(doc) : doc;
  });
}

/** What a callback gets where it gets no row: the example, the group, or its dialect's context for one. */
export function subjectFor(
  { helpers, names }: Emitter,
  { dialect, subject }: Pick<Calling, "dialect" | "subject">,
): Doc {
  return dialect.calling.context
    ? call(helpers.use(dialect.calling.context), names.subjects[subject])
    : names.subjects[subject];
}

/** The list of a callback's arguments, if they are other than the example alone. */
function argumentsOf(emitter: Emitter, calling: Calling): Doc | undefined {
  const { dialect, subject, row } = calling;
  const name = row && rowVariable(emitter);
  if (!dialect.calling.context || row?.table!.style === "each") return name;
  const context = subjectFor(emitter, calling);
  const args = name ? [`...${name}`, context] : [context];
  // A group hook gets its suite second in Vitest 4, and got it first before that.
  if (subject === "group") args.push(context);
  return array(args);
}

export function writeCall(
  emitter: Emitter,
  { piece, calling, how, takesArguments }: Call,
  storage: Storage | undefined,
): Doc {
  const { helper, suite } = calling.dialect.calling;
  const subject = emitter.names.subjects[calling.subject];
  const callback = callbackOf(emitter, piece, storage);
  if (how === "passed") return callback;
  if (how === "plainly") {
    const callee =
      typeof callback === "string" ? callback : unbound(emitter, piece, callback, storage);
    return takesArguments ? call(callee, subject) : call(callee);
  }
  const given = takesArguments || helper ? argumentsOf(emitter, calling) : undefined;
  const args = given ? [callback, given] : [callback];
  if (suite) args.unshift(emitter.groups.get(calling.group)?.variable ?? "undefined");
  return helper
    ? call(emitter.helpers.use(helper), subject, ...args)
    : call(`${subject}.call`, ...args);
}

/** A function that is reached as a member must not get that object as its `this`. */
export function unbound(
  emitter: Emitter,
  piece: Piece,
  callee: Doc,
  storage: Storage | undefined,
): Doc {
  return mayBeMember(emitter, piece, storage) ? ["(0, ", callee, ")"] : callee;
}

function mayBeMember({ links }: Emitter, piece: Piece, storage: Storage | undefined): boolean {
  const { copy, uses, form } = piece;
  const reference = referenceAt(copy.module, copy.root);
  if (!reference || form === "held") return true;
  if (uses.values.size === 0) return links.textOf(reference, copy)?.includes(".") ?? false;
  return !storage || uses.reads.length === 0 || storage.all.some(({ as }) => as === "cell");
}

/** The statement that takes the place of a function's result. That is awaited, kept as a clean-up, or dropped. */
function writeResult(emitter: Emitter, context: Context, splice: Splice, result: Node): Doc {
  const { calling, awaitsResult } = splice;
  const doc = render(emitter, context, result);
  if (!awaitsResult && !calling.keepsResult) return asStatement(result, doc);
  const operand = canFollowAwait(result) ? doc : ["(", doc, ")"];
  const value = awaitsResult ? ["await ", operand] : doc;
  if (!calling.keepsResult) return [value, ";"];
  const subject = emitter.names.subjects[calling.subject];
  return [call(emitter.helpers.use("keepCleanUp"), subject, value), ";"];
}

/** Puts declarations and awaits above each statement but the first, and above its comments. */
function insertionsAmong(
  module: Module,
  statements: Node[],
  made: Doc[][],
  awaits: Awaits<Doc>,
): Insertion[] {
  const insertions: Insertion[] = [];
  if (made.length + awaits.statements.length === 0) return insertions;
  for (let index = 1; index < statements.length; index += 1) {
    const docs = [...(made[index] ?? []), ...(awaits.statements[index] ?? [])];
    if (docs.length === 0) continue;
    const statement = statements[index]!;
    const { start } = commentsAbove(module, statement) ?? statement;
    insertions.push({ start, end: start, doc: [lines(docs), NEWLINE] });
  }
  return insertions;
}

/** A callback as statements. `made` are the declarations to put before each of its statements but the first. */
export function writeSplice(
  emitter: Emitter,
  splice: Splice,
  storage: Storage | undefined,
  made: Doc[][],
): Doc[] {
  const { piece, calling, isLast } = splice;
  const { module } = piece.copy;
  const { node } = piece.fn!;
  const { body } = node;
  const context = contextOf(piece, storage);
  const awaits = awaitsAmong(emitter, piece, storage);
  const head = awaits.entry.concat(
    bindParameters(emitter, context, calling),
    awaits.statements[0] ?? [],
  );
  if (body.type !== "BlockStatement") return [...head, writeResult(emitter, context, splice, body)];

  const insertions = insertionsAmong(module, body.body, made, awaits);
  const last = body.body.at(-1);
  if (isLast || last?.type !== "ReturnStatement")
    return head.concat(
      renderStatements(emitter, context, node, insertions.length > 0 ? insertions : undefined),
    );

  // Other steps follow, so the final `return` must not end the test.
  const doc = last.argument ? writeResult(emitter, context, splice, last.argument) : "";
  insertions.push({ start: last.start, end: last.end, doc });
  const edits = endLast(module, body.body.slice(0, -1));
  return [...head, render(emitter, context, contentsOf(module, node), { edits, insertions })];
}

/** `let` if any name that some parameters bind is assigned to, and otherwise `const`. */
export function keywordFor({ declarations }: Module, parameters: Node[]): string {
  const isAssigned = gather(parameters, boundBy).some(
    (name) => declarations.get(name)!.isReassigned,
  );
  return isAssigned ? "let " : "const ";
}

// ({ meta }) => … becomes const { meta } = example;
function bindParameters(emitter: Emitter, context: Context, calling: Calling): Doc[] {
  const { copy, fn } = context.piece!;
  const parameters = parametersOf(fn!.node);
  if (parameters.length === 0) return [];
  const only = parameters.length === 1 ? parameters[0] : undefined;
  const subject = emitter.names.subjects[calling.subject];
  if (only?.type === "Identifier" && only.name === subject) return [];

  const keyword = keywordFor(copy.module, parameters);
  const patterns = parameters.map((parameter) => renderPattern(emitter, context, parameter));
  const isPlain = only && only.type !== "RestElement" && only.type !== "AssignmentPattern";
  if (isPlain && !calling.row)
    return [[keyword, patterns[0]!, " = ", subjectFor(emitter, calling), ";"]];
  const args = argumentsOf(emitter, calling) ?? array([subject]);
  return [[keyword, "[", commas(patterns), "]", " = ", args, ";"]];
}

/** The user's comments on a hook or a definition. */
export function commentsOn({ options }: Emitter, { node, copy }: Anchor): Doc[] {
  if (!options.readers.people) return [];
  const isFirstDeclarator =
    node.type === "VariableDeclarator" &&
    node.parent.type === "VariableDeclaration" &&
    node.parent.declarations[0] === node;
  const { position, statement } = standingOf(isFirstDeclarator ? statementOf(node) : node);
  const isMoved = position === "statements" && !statement!.type.startsWith("Export");
  const span = isMoved ? commentsAbove(copy.module, statement!) : undefined;
  return span ? [snip(copy.module, span, [], indentAt(copy.module, span.start))] : [];
}
