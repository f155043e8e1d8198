// The values of a test: variables, and cells for those that have to stay lazy.
import { gather } from "../lists.js";
import { mayBeAsync, mayUnpackPromise } from "../lower/awaits.js";
import { expressionOf } from "../lower/constants.js";
import type { Storage, Stored } from "../lower/form.js";
import { boundBy, isPlainlySync, unwrap } from "../parse/ast.js";
import { readsPrevious } from "../plan/values.js";
import type { Definition, Piece, Spec, Value } from "../spec/tree.js";
import { array, arrow, call, letEach, object, quote, repeated, type Doc } from "../text/doc.js";
import { label, onBehalfOf, placeOf, slotOf, type Emitter } from "./emitter.js";
import { awaiting, namesOf, withLeads } from "./fixtures.js";
import { callbackOf, commentsOn, contextOf, deferred, once, unbound } from "./pieces.js";
import { readOf } from "./references.js";
import { asArrowBody, canFollowAwait, isOperand, render, renderPattern } from "./render.js";
import { titleVariable } from "./titles.js";

/** With no storage, the code stands outside any test, and reads other values through their slots. */
interface Where {
  storage?: Storage;
  previous?: Stored | undefined;
  /** The test awaits the result where it stands. */
  isAwaited?: boolean;
}

/** What a definition gives that is a function to call, or an expression. */
function resultOfPiece(
  emitter: Emitter,
  definition: Definition,
  piece: Piece,
  { storage, isAwaited }: Where,
): Doc {
  const node = expressionOf(definition, isAwaited)?.node;
  if (!node) {
    const callback = callbackOf(emitter, piece, storage);
    if (definition.init.form === "expression") return callback;
    return call(piece.fn ? ["(", callback, ")"] : unbound(emitter, piece, callback, storage));
  }
  // The parentheses of `() => ({ … })` were only for the arrow.
  const isObject =
    node.type === "ParenthesizedExpression" && unwrap(node).type === "ObjectExpression";
  const bare = isObject ? node.expression : node;
  const doc = once(emitter, "result", piece, storage, () =>
    render(emitter, contextOf(piece, storage), bare),
  );
  return bare.type === "SequenceExpression" ? ["(", doc, ")"] : doc;
}

function readValue(emitter: Emitter, value: Value, storage: Storage | undefined): string {
  return storage ? readOf(storage.winners.get(value)!) : `${slotOf(emitter, value)}.value`;
}

/** Reads a value that is about to be taken apart. A promise has no parts to take, so the runtime refuses one. */
function readWhole(emitter: Emitter, whole: Value, storage: Storage | undefined): string {
  if (!mayUnpackPromise(whole)) return readValue(emitter, whole, storage);
  return `${emitter.helpers.use("notPromise")}(${readValue(emitter, whole, storage)})`;
}

function operandOf(emitter: Emitter, piece: Piece, storage: Storage | undefined): Doc {
  const doc = callbackOf(emitter, piece, storage);
  return isOperand(piece.copy.root) ? doc : ["(", doc, ")"];
}

/** What a definition gives. */
function resultOf(emitter: Emitter, definition: Definition, where: Where): Doc {
  const { init } = definition;
  const { storage, previous } = where;
  switch (init.form) {
    // lazy(() => open(price)), or price = 1
    case "call":
    case "expression":
      return resultOfPiece(emitter, definition, init.piece, where);
    // price += 1, or price++
    case "update":
      if (!init.piece) return `((n) => ${init.operator.repeat(2)}n)(${readOf(previous!)})`;
      return [`${readOf(previous!)} ${init.operator} `, operandOf(emitter, init.piece, storage)];
    // describe(Till, ({ subject }) => …)
    case "subject": {
      const described = emitter.names.ofDescribed(init.group.declaration!);
      return `new ${described ?? titleVariable(emitter, init.group)}()`;
    }
    case "list":
      return array(init.pieces.map((piece) => operandOf(emitter, piece, storage)));
    case "member":
      if (init.key === undefined) return readValue(emitter, init.of, storage);
      return `${readWhole(emitter, init.of, storage)}.${init.key}`;
    // const { id, name } = lazy(…)
    case "pattern": {
      const { root } = init.pattern.copy;
      const names = object(boundBy(root).map(({ name }) => name));
      const pattern = renderPattern(emitter, contextOf(init.pattern, storage), root);
      return ["((", pattern, ") => (", names, `))(${readWhole(emitter, init.of, storage)})`];
    }
  }
}

/** An `init` or a `dispose`. One that is given by name is looked up only when it is needed. */
function callbackFor(emitter: Emitter, piece: Piece, storage: Storage | undefined): Doc {
  const doc = callbackOf(emitter, piece, storage);
  const isThereAlready = storage && !piece.anchor!.isConditional && piece.uses.values.size === 0;
  return piece.form === "function" || isThereAlready ? doc : deferred(emitter, doc);
}

/** `init`, and perhaps `dispose`, for a cell or a slot. */
export function callbacksOf(emitter: Emitter, definition: Definition, where: Where): Doc[] {
  const { init, dispose, isFixture, value } = definition;
  const { storage } = where;
  // An example that holds no cell for another module's fixture has not led to it.
  if (isFixture && !storage)
    return [arrow("", call(emitter.helpers.use("unmade"), quote(value.name)))];
  const rest = dispose ? [callbackFor(emitter, dispose, storage)] : [];
  if (init.form === "call") return [callbackFor(emitter, init.piece, storage), ...rest];
  if (init.form !== "expression") return [arrow("", resultOf(emitter, definition, where)), ...rest];
  const { root } = init.piece.copy;
  return [arrow("", asArrowBody(root, callbackOf(emitter, init.piece, storage))), ...rest];
}

/** The key by which a callback that outlives its example finds this value in the running example. */
function keyOf(emitter: Emitter, value: Value): string {
  const { spec, isShared } = emitter;
  const isInTable =
    value.key !== undefined && (isShared || value.definition!.anchor.copy.unit !== spec.entry);
  if (value.isAmbient || isInTable) return slotOf(emitter, value);
  const count = emitter.memo("namesakes", spec, () => numberNamesakes(spec.values)).get(value);
  return quote(count ? `${value.name} (${count + 1})` : value.name);
}

/** Tells apart the values of one name, if a callback may look for any of them. */
function numberNamesakes(values: Value[]): Map<Value, number> {
  const ambiguous = new Set(
    values.filter(({ isReadLater }) => isReadLater).map(({ name }) => name),
  );
  const counts = new Map<string, number>();
  const numbers = new Map<Value, number>();
  for (const value of values.filter(({ name }) => ambiguous.has(name))) {
    numbers.set(value, counts.get(value.name) ?? 0);
    counts.set(value.name, numbers.get(value)! + 1);
  }
  return numbers;
}

/** The values of which a callback that outlives its example may read an earlier definition. */
function keptOverrides({ pieces }: Spec): Set<Value> {
  const overrides = gather(pieces, ({ overrides }) => overrides).filter(readsPrevious);
  return new Set(overrides.map(({ value }) => value).filter(({ isReadLater }) => isReadLater));
}

function cellMaker({ isFixture, isEager, isLocal, definition }: Stored): string {
  if (isLocal) return "memo";
  if (isFixture) return definition.isPartOfFixture ? "fixturePart" : "fixtureCell";
  return isEager ? "eagerCell" : "lazyCell";
}

function cellOf(emitter: Emitter, stored: Stored, storage: Storage): Doc {
  const { spec, helpers, names, links } = emitter;
  const { definition, previous, awaitsFirst, leads, yields } = stored;
  const { value, anchor, isOverride } = definition;
  const make = helpers.use(cellMaker(stored));
  const callbacks = callbacksOf(emitter, definition, { storage, previous });
  const owner = stored.isLocal ? [] : [names.subjects.example, keyOf(emitter, value)];
  let cell = call(make, ...owner, ...callbacks);
  const awaited = namesOf(awaitsFirst.filter(({ as }) => as === "cell"));
  if (awaited.length > 0) cell = call([cell, ".after"], arrow("", array(awaited)));
  if (emitter.memo("kept overrides", spec, () => keptOverrides(spec)).has(value))
    cell = call([cell, ".definedAt"], `"${placeOf(emitter, anchor)}"`);
  cell = withLeads(emitter, cell, namesOf(leads), namesOf(yields));
  if (!isOverride || !anchor.isConditional) return cell;
  return [`${links.linkOf(anchor)} ? `, cell, ` : ${previous!.name}`];
}

/** A definition's result, awaited unless it can be seen to be no promise. */
function awaitedResult(definition: Definition, result: Doc): Doc {
  const { init } = definition;
  const whole = expressionOf(definition, true)?.node;
  const node = whole && unwrap(whole);
  const isSettled = node
    ? node.type === "AwaitExpression" || isPlainlySync(node)
    : !mayBeAsync(definition) && init.form !== "call";
  if (isSettled) return result;
  const isBare = whole ? canFollowAwait(whole) : init.form !== "update";
  return ["await ", isBare ? result : ["(", result, ")"]];
}

/** What a variable is given. */
function variableValue(emitter: Emitter, stored: Stored, storage: Storage): Doc {
  const { definition, previous, as } = stored;
  const { dispose } = definition;
  // Under `disposedOf`, an eager's promise must be there before anything is awaited.
  const isAwaitedLast = as === "eager variable" && dispose !== undefined;
  const isAwaited = (as === "eager variable" || as === "fixture variable") && !isAwaitedLast;
  const result = resultOf(emitter, definition, { storage, previous, isAwaited });
  const value = isAwaited ? awaitedResult(definition, result) : result;
  if (!dispose) return value;

  const { helpers, names } = emitter;
  const disposedOf = helpers.use("disposedOf");
  const registered = call(
    disposedOf,
    names.subjects.example,
    value,
    callbackFor(emitter, dispose, storage),
  );
  return isAwaitedLast ? ["await ", registered] : registered;
}

/** What stands before a statement: variables are declared, and cells are awaited. */
export function writePlaced(emitter: Emitter, placed: Stored[], storage: Storage): Doc[] {
  return gather(placed, (stored, index) => {
    if (stored.as !== "cell") return declare(emitter, stored, storage);
    // Cells that follow one another are awaited together, at the first of them.
    if (placed[index - 1]?.as === "cell") return [];
    const end = placed.findIndex(({ as }, at) => at > index && as !== "cell");
    return awaiting(emitter, namesOf(placed.slice(index, end < 0 ? undefined : end)));
  });
}

/** The user's comments above a definition, and our note at the end of its line. */
function notesOn(emitter: Emitter, definition: Definition): { comments: Doc[]; note: string } {
  return emitter.memo("notes", definition, () => {
    const { anchor } = definition;
    // Asking for a module's table has the output check that this copy is of that module's text.
    if (anchor.copy.unit !== emitter.spec.entry) emitter.links.tableOf(anchor.copy.unit);
    const isFirst = anchor.pieces[0]?.definition === definition;
    const comments = isFirst ? commentsOn(emitter, anchor) : [];
    const [text] = label(emitter, definition.label, anchor);
    return { comments, note: text ? ` ${text}` : "" };
  });
}

/** The statement that gives a definition its variable, with the comments on it. */
export function declare(emitter: Emitter, stored: Stored, storage: Storage): Doc[] {
  const { definition, name, as, isWritten, isHoisted, isShared } = stored;
  const { anchor, value } = definition;
  const declared = isWritten && as !== "cell" ? "let " : "const ";
  const keyword = isHoisted ? "" : declared;
  const given =
    as === "cell" ? cellOf(emitter, stored, storage) : variableValue(emitter, stored, storage);
  const { comments, note } = notesOn(emitter, definition);
  const statement = onBehalfOf(anchor, [`${keyword}${name} = `, given, `;${note}`]);
  const statements = comments.length > 0 ? [...comments, statement] : [statement];
  if (!isShared) return statements;
  const { helpers, names } = emitter;
  const shared = call(
    helpers.use("shareValue"),
    names.subjects.example,
    slotOf(emitter, value),
    name,
  );
  return [...statements, [shared, ";"]];
}

/** What the top of a test declares. */
export function declareValues(emitter: Emitter, storage: Storage): Doc[] {
  return emitter.memo("values", storage, () => {
    const { all } = storage;
    const statements = letEach(namesOf(all.filter(({ isHoisted }) => isHoisted)));
    for (const stored of all) {
      if (stored.as === "constant" || stored.as === "cell")
        statements.push(...declare(emitter, stored, storage));
    }
    for (const { name, disposesBefore } of all) {
      if (disposesBefore.length > 0)
        statements.push(`${name}.disposeBefore(${namesOf(disposesBefore).join(", ")});`);
    }
    return repeated(statements);
  });
}
