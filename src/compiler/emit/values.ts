// The values of a test: variables, and cells for those that have to stay lazy.
import { gather } from "../lists.js";
import { mayUnpackPromise } from "../lower/awaits.js";
import { expressionOf } from "../lower/constants.js";
import type { Storage, Stored } from "../lower/form.js";
import { boundBy, unwrap } from "../parse/ast.js";
import type { Definition, Piece, Spec, Value } from "../spec/tree.js";
import { array, arrow, call, object, quote, repeated, type Doc } from "../text/doc.js";
import { label, local, onBehalfOf, placeOf, slotOf, type Emitter } from "./emitter.js";
import { callbackOf, commentsOn, contextOf, once, unbound } from "./pieces.js";
import { readOf } from "./references.js";
import { asArrowBody, isOperand, render, renderPattern } from "./render.js";
import { titleVariable } from "./titles.js";
import { readsPrevious } from "../plan/values.js";

/** With no storage, the code stands outside any test, and reads other values through their slots. */
interface Where {
  storage?: Storage;
  previous?: Stored | undefined;
}

/** What a definition gives. */
function resultOf(emitter: Emitter, definition: Definition, { storage, previous }: Where): Doc {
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
      const node = expressionOf(definition)?.node;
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

/** `init`, and perhaps `dispose`, for a cell or a slot. */
export function callbacksOf(emitter: Emitter, definition: Definition, where: Where): Doc[] {
  const { init, anchor, dispose } = definition;
  const callback = (piece: Piece): Doc => {
    const doc = callbackOf(emitter, piece, where.storage);
    const isThereAlready = where.storage && !anchor.isConditional && piece.uses.values.size === 0;
    return piece.form === "function" || isThereAlready
      ? doc
      : arrow(`...${local(emitter, "args")}`, ["(0, ", doc, `)(...${local(emitter, "args")})`]);
  };
  const thunk = (): Doc => {
    if (init.form !== "expression") return arrow("", resultOf(emitter, definition, where));
    return arrow(
      "",
      asArrowBody(
        init.piece.copy.module,
        init.piece.copy.root,
        callbackOf(emitter, init.piece, where.storage),
      ),
    );
  };
  return [
    init.form === "call" ? callback(init.piece) : thunk(),
    ...(dispose ? [callback(dispose)] : []),
  ];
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

function cellOf(emitter: Emitter, stored: Stored, storage: Storage): Doc {
  const { spec, helpers, names, links } = emitter;
  const { definition, previous, isEager, awaitsFirst } = stored;
  const { value, anchor, isOverride } = definition;
  const make = helpers.use(isEager ? "eagerCell" : "lazyCell");
  const callbacks = callbacksOf(emitter, definition, { storage, previous });
  let cell = call(make, names.subjects.example, keyOf(emitter, value), ...callbacks);
  const awaited = awaitsFirst.filter(({ as }) => as === "cell").map(({ name }) => name);
  if (awaited.length > 0) cell = call([cell, ".after"], arrow("", array(awaited)));
  if (emitter.memo("kept overrides", spec, () => keptOverrides(spec)).has(value))
    cell = call([cell, ".definedAt"], `"${placeOf(emitter, anchor)}"`);
  if (!isOverride || !anchor.isConditional) return cell;
  return [`${links.linkOf(anchor)} ? `, cell, ` : ${previous!.name}`];
}

/** The statement that gives a definition its variable, with the comments on it. */
export function declare(emitter: Emitter, stored: Stored, storage: Storage): Doc[] {
  const { definition, previous, name, as, isWritten, isHoisted } = stored;
  const { anchor } = definition;
  const keyword = isHoisted ? "" : isWritten && as !== "cell" ? "let " : "const ";
  const result =
    as === "cell"
      ? cellOf(emitter, stored, storage)
      : resultOf(emitter, definition, { storage, previous });
  const node = expressionOf(definition)?.node;
  const isEnclosed =
    !node ||
    (isOperand(node) && unwrap(node).type !== "ObjectExpression") ||
    node.type === "NewExpression";
  const given =
    as !== "eager variable" || definition.init.form === "pattern"
      ? result
      : ["await ", isEnclosed && definition.init.form !== "update" ? result : ["(", result, ")"]];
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
  return [...comments, onBehalfOf(anchor, [`${keyword}${name} = `, given, `;${note}`])];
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
