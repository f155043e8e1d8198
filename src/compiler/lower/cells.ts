// What keeps a value in a cell, however its test reads it.
import { isAnonymous } from "../parse/syntax.js";
import { piecesOf } from "../plan/values.js";
import type { Value } from "../spec/tree.js";
import { expressionOf } from "./constants.js";
import type { Stored } from "./form.js";
import type { Lowerer } from "./lowerer.js";

/** Code of another module may reach a top-level value through its slot, as may the definition of one that a helper reads. */
function mayBeReadElsewhere({ spec, isShared }: Lowerer, value: Value): boolean {
  if (value.key === undefined) return false;
  return value.definition!.anchor.copy.unit === spec.entry ? isShared : spec.hasReaders;
}

const isChosenLater = ({ definition }: Stored): boolean =>
  definition.isOverride && definition.anchor.isConditional;

/** Gives the reason, for `explain`. */
export function obstacleTo(lowerer: Lowerer, stored: Stored): string | undefined {
  const { definition } = stored;
  const { value, dispose } = definition;
  if (!lowerer.usesVariables) return "variables are switched off";
  if (value.isAmbient || value.escapes)
    return "a helper function, or a callback that is kept, reads it";
  if (value.isReadLater) return "a callback that may outlast its example reads it";
  if (value.isUnpacked) return "a pattern in an example reads it";
  if (mayBeReadElsewhere(lowerer, value)) return "another module may read it";
  if (dispose) return "it is disposed of only if it was made";
  if (isChosenLater(stored) || (stored.next && isChosenLater(stored.next)))
    return "an override of it depends on a condition";
  if (piecesOf(definition).some((piece) => lowerer.links.losesStrictness(piece)))
    return "its definition is strict code in a sloppy file";
  const whole = expressionOf(definition);
  return whole && isAnonymous(whole.node) ? "a variable would give its function a name" : undefined;
}
