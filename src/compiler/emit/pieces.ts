// A hook or a body, as statements or as a call.
import type { Call, Calling, Splice, Storage } from "../lower/form.js";
import { storedFor } from "../lower/storage.js";
import { boundBy, parametersOf, type Node, type Span } from "../parse/ast.js";
import { standingOf, statementOf } from "../parse/syntax.js";
import type { Anchor, Piece } from "../spec/tree.js";
import { array, arrow, block, call, commas, lines, NEWLINE, type Doc } from "../text/doc.js";
import { indentAt, snip } from "../text/snippet.js";
import { local, type Emitter } from "./emitter.js";
import type { Context } from "./references.js";
import {
  asStatement,
  commentsAbove,
  contentsOf,
  endLast,
  isOperand,
  render,
  renderPattern,
  renderStatements,
} from "./render.js";
import { rowVariable } from "./titles.js";
import { referenceAt } from "../parse/module.js";
import { awaitsAmong, openingCallback, withEntry } from "./fixtures.js";
import { heldKey } from "../lower/links.js";

export const contextOf = (piece: Piece, storage: Storage | undefined): Context => ({
  copy: piece.copy,
  piece,
  storage,
});

/** Prints something of a piece once for each way in which its values are kept. */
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

function argumentsOf(emitter: Emitter, calling: Calling): Doc | undefined {
  const { dialect, subject, row } = calling;
  const name = row && rowVariable(emitter, row, false);
  if (!dialect.calling.context || row?.table!.style === "each") return name;
  const context = subjectFor(emitter, calling);
  // A group hook gets its suite second in Vitest 4, and got it first before that.
  return array([
    ...(name ? [`...${name}`] : []),
    context,
    ...(subject === "group" ? [context] : []),
  ]);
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
  if (how === "plainly")
    return call(
      typeof callback === "string" ? callback : unbound(emitter, piece, callback, storage),
      ...(takesArguments ? [subject] : []),
    );
  const args = takesArguments || helper ? argumentsOf(emitter, calling) : undefined;
  const group = suite ? [emitter.groups.get(calling.group)?.variable ?? "undefined"] : [];
  const rest = [...group, callback, ...(args ? [args] : [])];
  return helper
    ? call(emitter.helpers.use(helper), subject, ...rest)
    : call(`${subject}.call`, ...rest);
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

/** `made` are the declarations to put before each of its statements but the first. */
export function writeSplice(
  emitter: Emitter,
  splice: Splice,
  storage: Storage | undefined,
  made: Doc[][],
): Doc[] {
  const { piece, calling, isLast, awaitsResult } = splice;
  const { module } = piece.copy;
  const { node } = piece.fn!;
  const { body } = node;
  const context = contextOf(piece, storage);
  const awaits = awaitsAmong(emitter, piece, storage);
  const parameters = [
    ...awaits.entry,
    ...bindParameters(emitter, context, calling),
    ...(awaits.statements[0] ?? []),
  ];

  /** What a function returns is awaited, and otherwise dropped. */
  const finish = (result: Node): Doc => {
    const doc = render(emitter, context, result);
    const isBare = isOperand(result) || result.type === "NewExpression";
    const operand = isBare ? doc : ["(", doc, ")"];
    const awaited = awaitsResult ? ["await ", operand] : doc;
    if (calling.keepsResult)
      return [
        call(emitter.helpers.use("keepCleanUp"), emitter.names.subjects[calling.subject], awaited),
        ";",
      ];
    return awaitsResult ? [awaited, ";"] : asStatement(module, result, doc);
  };
  if (body.type !== "BlockStatement") return [...parameters, finish(body)];

  const hasInsertions = made.length + awaits.statements.length > 0;
  const insertions = (hasInsertions ? body.body : []).flatMap(
    (statement, index): (Span & { doc: Doc })[] => {
      const docs = [...(made[index] ?? []), ...(awaits.statements[index] ?? [])];
      if (index === 0 || docs.length === 0) return [];
      const { start } = commentsAbove(module, statement) ?? statement;
      return [{ start, end: start, doc: [lines(docs), NEWLINE] }];
    },
  );
  const last = body.body.at(-1);
  if (isLast || last?.type !== "ReturnStatement")
    return [
      ...parameters,
      ...renderStatements(emitter, context, node, insertions.length > 0 ? insertions : undefined),
    ];
  insertions.push({
    start: last.start,
    end: last.end,
    doc: last.argument ? finish(last.argument) : "",
  });
  return [
    ...parameters,
    render(emitter, context, contentsOf(module, node), {
      edits: endLast(module, body.body.slice(0, -1)),
      insertions,
    }),
  ];
}

function bindParameters(emitter: Emitter, context: Context, calling: Calling): Doc[] {
  const { copy, fn } = context.piece!;
  const parameters = parametersOf(fn!.node);
  const [first] = parameters;
  const subject = emitter.names.subjects[calling.subject];
  if (!first || (parameters.length === 1 && first.type === "Identifier" && first.name === subject))
    return [];
  const isAssigned = parameters
    .flatMap(boundBy)
    .some((name) => copy.module.declarations.get(name)!.isReassigned);
  const patterns = parameters.map((parameter) => renderPattern(emitter, context, parameter));
  const isSingle =
    !calling.row &&
    parameters.length === 1 &&
    first.type !== "RestElement" &&
    first.type !== "AssignmentPattern";
  const source = isSingle
    ? subjectFor(emitter, calling)
    : (argumentsOf(emitter, calling) ?? array([subject]));
  return [
    [
      isAssigned ? "let " : "const ",
      isSingle ? patterns[0]! : ["[", commas(patterns), "]"],
      " = ",
      source,
      ";",
    ],
  ];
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
