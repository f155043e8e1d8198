// The values of a test: variables, and cells for those that have to stay lazy.
import { gather } from "../lists.js";
import { mayBeAsync, mayUnpackPromise } from "../lower/awaits.js";
import { expressionOf } from "../lower/constants.js";
import type { Storage, Stored } from "../lower/form.js";
import { boundBy, isPlainlySync, unwrap } from "../parse/ast.js";
import type { Definition, Piece, Spec, Value } from "../spec/tree.js";
import { array, arrow, call, object, quote, repeated, type Doc } from "../text/doc.js";
import { label, onBehalfOf, placeOf, slotOf, type Emitter } from "./emitter.js";
import { callbackOf, commentsOn, contextOf, deferred, once, unbound } from "./pieces.js";
import { readOf } from "./references.js";
import { asArrowBody, isOperand, render, renderPattern } from "./render.js";
import { titleVariable } from "./titles.js";
import { readsPrevious } from "../plan/values.js";
import { awaiting, withLeads } from "./fixtures.js";

/** With no storage, the code stands outside any test, and reads other values through their slots. */
interface Where {
  storage?: Storage;
  previous?: Stored | undefined;
  /** The test awaits the result where it stands. */
  isAwaited?: boolean;
}

/** What a definition gives. */
function resultOf(
  emitter: Emitter,
  definition: Definition,
  { storage, previous, isAwaited }: Where,
): Doc {
  const { init } = definition;
  const read = (value: Value): string =>
    storage ? readOf(storage.winners.get(value)!) : `${slotOf(emitter, value)}.value`;
  const unpacked = (whole: Value): string =>
    mayUnpackPromise(whole) ? `${emitter.helpers.use("notPromise")}(${read(whole)})` : read(whole);
  const operand = (piece: Piece): Doc => {
    const doc = callbackOf(emitter, piece, storage);
    return isOperand(piece.copy.root) ? doc : ["(", doc, ")"];
  };
  switch (init.form) {
    case "call":
    case "expression": {
      const { piece } = init;
      const node = expressionOf(definition, isAwaited)?.node;
      if (init.form === "expression" && !node) return callbackOf(emitter, piece, storage);
      if (!node)
        return call(
          piece.fn
            ? ["(", callbackOf(emitter, piece, storage), ")"]
            : unbound(emitter, piece, callbackOf(emitter, piece, storage), storage),
        );
      const bare =
        node.type === "ParenthesizedExpression" && unwrap(node).type === "ObjectExpression"
          ? node.expression
          : node;
      const doc = once(emitter, "result", piece, storage, () =>
        render(emitter, contextOf(piece, storage), bare),
      );
      return bare.type === "SequenceExpression" ? ["(", doc, ")"] : doc;
    }
    case "update":
      return init.piece
        ? [`${readOf(previous!)} ${init.operator} `, operand(init.piece)]
        : `((n) => ${init.operator.repeat(2)}n)(${readOf(previous!)})`;
    case "subject":
      return `new ${emitter.names.ofDescribed(init.group.declaration!) ?? titleVariable(emitter, init.group)}()`;
    case "list":
      return array(init.pieces.map(operand));
    case "member":
      return init.key === undefined ? read(init.of) : `${unpacked(init.of)}.${init.key}`;
    case "pattern": {
      const { root } = init.pattern.copy;
      const names = object(boundBy(root).map(({ name }) => name));
      return [
        "((",
        renderPattern(emitter, contextOf(init.pattern, storage), root),
        ") => (",
        names,
        `))(${unpacked(init.of)})`,
      ];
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
  const { module, root } = init.piece.copy;
  return [arrow("", asArrowBody(module, root, callbackOf(emitter, init.piece, storage))), ...rest];
}

/** What a callback that outlives its example finds the running example's value by. */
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
  const awaited = awaitsFirst.filter(({ as }) => as === "cell").map(({ name }) => name);
  if (awaited.length > 0) cell = call([cell, ".after"], arrow("", array(awaited)));
  if (emitter.memo("kept overrides", spec, () => keptOverrides(spec)).has(value))
    cell = call([cell, ".definedAt"], `"${placeOf(emitter, anchor)}"`);
  const namesOf = (cells: Stored[]): string[] => cells.map(({ name }) => name);
  cell = withLeads(emitter, cell, namesOf(leads), namesOf(yields));
  if (!isOverride || !anchor.isConditional) return cell;
  return [`${links.linkOf(anchor)} ? `, cell, ` : ${previous!.name}`];
}

/** What a variable is given. */
function variableValue(emitter: Emitter, stored: Stored, storage: Storage): Doc {
  const { definition, previous, as } = stored;
  const { init, dispose } = definition;
  const isAwaited = as === "eager variable" || as === "fixture variable";
  // Under `disposedOf`, an eager's promise must be there before anything is awaited.
  const standsAwaited = isAwaited && !(dispose && as === "eager variable");
  const result = resultOf(emitter, definition, { storage, previous, isAwaited: standsAwaited });
  const registered = (doc: Doc): Doc => {
    if (!dispose) return doc;
    const { example } = emitter.names.subjects;
    return call(
      emitter.helpers.use("disposedOf"),
      example,
      doc,
      callbackFor(emitter, dispose, storage),
    );
  };
  if (!isAwaited) return registered(result);
  if (!standsAwaited) return ["await ", registered(result)];

  const whole = expressionOf(definition, true);
  const node = whole && unwrap(whole.node);
  const isSettled = node
    ? node.type === "AwaitExpression" || isPlainlySync(node)
    : !mayBeAsync(definition) && init.form !== "call";
  if (isSettled) return registered(result);
  const isEnclosed = whole
    ? isOperand(whole.node) || whole.node.type === "NewExpression"
    : init.form !== "update";
  return registered(["await ", isEnclosed ? result : ["(", result, ")"]]);
}

/** What stands before a statement: variables are declared, and cells are awaited. */
export function writePlaced(emitter: Emitter, placed: Stored[], storage: Storage): Doc[] {
  return gather(placed, (stored, index) => {
    if (stored.as !== "cell") return declare(emitter, stored, storage);
    if (placed[index - 1]?.as === "cell") return [];
    const end = placed.findIndex(({ as }, at) => at > index && as !== "cell");
    const cells = placed.slice(index, end < 0 ? undefined : end);
    return awaiting(
      emitter,
      cells.map(({ name }) => name),
    );
  });
}

/** The statement that gives a definition its variable, with the comments on it. */
export function declare(emitter: Emitter, stored: Stored, storage: Storage): Doc[] {
  const { definition, name, as, isWritten, isHoisted, isShared } = stored;
  const { anchor, value } = definition;
  const declared = isWritten && as !== "cell" ? "let " : "const ";
  const keyword = isHoisted ? "" : declared;
  const given = (as === "cell" ? cellOf : variableValue)(emitter, stored, storage);
  const [comments, note] = emitter.memo("notes", definition, () => {
    if (anchor.copy.unit !== emitter.spec.entry) emitter.links.tableOf(anchor.copy.unit);
    const isFirst = anchor.pieces[0]?.definition === definition;
    return [
      isFirst ? commentsOn(emitter, anchor) : [],
      label(emitter, definition.label, anchor)
        .map((text) => ` ${text}`)
        .join(""),
    ] as const;
  });
  const statements = [...comments, onBehalfOf(anchor, [`${keyword}${name} = `, given, `;${note}`])];
  if (!isShared) return statements;
  const { example } = emitter.names.subjects;
  return [
    ...statements,
    [call(emitter.helpers.use("shareValue"), example, slotOf(emitter, value), name), ";"],
  ];
}

/** What the top of a test declares. */
export function declareValues(emitter: Emitter, storage: Storage): Doc[] {
  return emitter.memo("values", storage, () => {
    const { all } = storage;
    const hoisted = all.filter(({ isHoisted }) => isHoisted).map(({ name }) => name);
    return repeated([
      ...(hoisted.length > 0 ? [`let ${hoisted.join(", ")};`] : []),
      ...gather(all, (stored) =>
        stored.as === "constant" || stored.as === "cell" ? declare(emitter, stored, storage) : [],
      ),
      ...gather(all, ({ name, disposesBefore }) =>
        disposesBefore.length > 0
          ? [`${name}.disposeBefore(${disposesBefore.map((other) => other.name).join(", ")});`]
          : [],
      ),
    ]);
  });
}
