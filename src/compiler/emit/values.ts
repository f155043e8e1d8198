// The values at the top of a test.
import type { Definition, Init, Piece, Value } from "../spec/tree.js";
import { gather } from "../lists.js";
import { boundBy, isPlainlySync } from "../parse/ast.js";
import { piecesOf, readsPrevious, type PlannedValue } from "../plan/values.js";
import { array, arrow, call, object, quote, repeated, type Doc } from "./doc.js";
import { label, memo, previousName, slotOf, type Emitter } from "./emitter.js";
import { callbackOf, commentsOn, contextOf, isSync, thunkOf } from "./pieces.js";
import { isOperand, render, renderPattern } from "./render.js";
import { titleVariable } from "./titles.js";

/** The arguments after the key: `init` and perhaps `dispose`. Outside a test they read other values through slots. */
export function initOf(emitter: Emitter, definition: Definition, isInTest: boolean): Doc[] {
  const context = (piece: Piece): ReturnType<typeof contextOf> => (isInTest ? contextOf(piece) : { copy: piece.copy });
  const read = (value: Value): string => `${isInTest ? emitter.names.of(value) : slotOf(emitter, value)}.value`;
  const callback = (piece: Piece): Doc => {
    const doc = callbackOf(emitter, piece, "", context(piece));
    const isThereAlready = isInTest && !definition.anchor.isConditional && piece.uses.values.size === 0;
    return piece.form === "function" || isThereAlready ? doc : arrow("...args", ["(0, ", doc, ")(...args)"]);
  };
  const operand = (piece: Piece): Doc => {
    const doc = render(emitter, context(piece), piece.copy.root);
    return isOperand(piece.copy.root) ? doc : ["(", doc, ")"];
  };
  const thunk = (init: Init): Doc => {
    switch (init.form) {
      case "call":
        return callback(init.piece);
      case "expression":
        return thunkOf(emitter, init.piece, context(init.piece));
      case "update": {
        const previous = `${previousName(emitter, definition)}.value`;
        return init.piece
          ? arrow("", [`${previous} ${init.operator} `, operand(init.piece)])
          : arrow("", `((n) => ${init.operator.repeat(2)}n)(${previous})`);
      }
      case "subject":
        return arrow("", `new ${titleVariable(emitter, init.group)}()`);
      case "list":
        return arrow("", array(init.pieces.map(operand)));
      case "member":
        return arrow("", init.key === undefined ? read(init.of) : `${read(init.of)}.${init.key}`);
      case "pattern": {
        const { root } = init.pattern.copy;
        const unpack = [
          "((",
          renderPattern(emitter, context(init.pattern), root),
          ") => (",
          object(boundBy(root).map(({ name }) => name)),
          "))",
        ];
        return arrow("", call(unpack, ["(", thunk(init.source), ")()"]));
      }
    }
  };
  return [thunk(definition.init), ...(definition.dispose ? [callback(definition.dispose)] : [])];
}

/** What a callback that outlives its example finds the running example's value by. */
function keyOf(emitter: Emitter, value: Value): string {
  const isInTable = value.key !== undefined && (emitter.isShared || value.definition!.anchor.copy.unit !== emitter.spec.entry);
  if (value.isAmbient || isInTable) return slotOf(emitter, value);
  const namesakes = memo(emitter, "namesakes", value.name, () => emitter.spec.values.filter(({ name }) => name === value.name));
  const isAmbiguous = memo(emitter, "ambiguous", value.name, () => namesakes.some(({ isReadLater }) => isReadLater));
  const count = isAmbiguous ? namesakes.indexOf(value) : 0;
  return quote(count > 0 ? `${value.name} (${count + 1})` : value.name);
}

function cellOf(emitter: Emitter, definition: Definition): { heading: Doc[]; cell: Doc } {
  return memo(emitter, "cell", definition, () => {
    const { value, anchor, isEager } = definition;
    const make = emitter.helpers.member(emitter.subjects.example, isEager ? "eager" : "lazy");
    const cell = call(make, keyOf(emitter, value), ...initOf(emitter, definition, true));
    const isGuarded = definition.isOverride && anchor.isConditional;
    const heading = [
      label(emitter, definition.label, anchor),
      ...(anchor.pieces[0]?.definition === definition ? commentsOn(anchor) : []),
    ];
    return {
      heading,
      cell: isGuarded ? [`${emitter.links.linkOf(anchor)} ? `, cell, ` : ${previousName(emitter, definition)}`] : cell,
    };
  });
}

function variableOf(emitter: Emitter, { value, needed }: PlannedValue, index: number): string {
  const next = needed[index + 1];
  return next ? previousName(emitter, next) : emitter.names.of(value);
}

export function declareValues(emitter: Emitter, values: PlannedValue[]): Doc[] {
  const declare = (planned: PlannedValue, definition: Definition, index: number): Doc[] => {
    const { heading, cell } = cellOf(emitter, definition);
    return [...heading, [`const ${variableOf(emitter, planned, index)} = `, cell, ";"]];
  };
  return memo(emitter, "values", values, () =>
    repeated(gather(values, (planned) => gather(planned.needed, (definition, index) => declare(planned, definition, index)))),
  );
}

function mayBeAsync({ init }: Definition): boolean {
  return init.form === "call" ? !isSync(init.piece) : init.form !== "expression" || !isPlainlySync(init.piece.copy.root);
}

/** Makes an eager value. An override cannot wait for the definition that it reads, so that one is awaited first. */
export function settle(emitter: Emitter, planned: PlannedValue): Doc[] {
  const { needed, definitions } = planned;
  const isAwaited = (definition: Definition, index: number): boolean => {
    const next = needed[index + 1];
    const isEager = definitions.slice(0, definitions.indexOf(definition) + 1).some((each) => each.isEager);
    return !next || (isEager && readsPrevious(next) && mayBeAsync(definition) && piecesOf(definition).length > 0);
  };
  return needed.flatMap((definition, index) =>
    isAwaited(definition, index) ? [`await ${emitter.helpers.member(variableOf(emitter, planned, index), "settle")}();`] : [],
  );
}
