// What keeps a value in a cell, however its test reads it.
import { isAnonymous } from "../parse/functions.js";
import { piecesOf } from "../plan/values.js";
import type { Value } from "../spec/tree.js";
import { mayBeAsync } from "./awaits.js";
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

/** Whether a definition that is disposed of may read others once it has been made. */
export function readsAfterMaking({ definition, isFixture }: Stored): boolean {
  if (!definition.dispose) return false;
  // A fixture counts as made only once it has been awaited.
  if (!isFixture && mayBeAsync(definition)) return true;
  return piecesOf(definition).some(({ uses }) => uses.reads.some(({ isDirect }) => !isDirect));
}

/** Whether such a definition can be seen to read others late: through a helper, in a callback, or after an `await`. */
function readsOthersLater({ definition, isFixture }: Stored): boolean {
  if (!definition.dispose) return false;
  return piecesOf(definition).some(({ uses, fn }) => {
    const goesOn = fn?.node.async === true && !isFixture;
    return uses.behind.length > 0 || uses.reads.some(({ isDirect }) => goesOn || !isDirect);
  });
}

/** Why a definition has to be a cell, apart from the helpers that read it. */
function ownObstacleTo(lowerer: Lowerer, stored: Stored): string | undefined {
  const { definition, next, isEager, isFixture } = stored;
  const { value } = definition;
  if (!lowerer.usesVariables) return "variables are switched off";
  if (value.isReadLater) return "a callback that may outlast its example reads it";
  if (value.isUnpacked) return "a pattern in an example reads it";
  if (mayBeReadElsewhere(lowerer, value)) return "another module may read it";
  if (readsOthersLater(stored))
    return "it must be disposed of before the values that it reads later";
  if (isChosenLater(stored) || (next && isChosenLater(next)))
    return "an override of it depends on a condition";
  if (piecesOf(definition).some((piece) => lowerer.sites.losesStrictness(piece)))
    return "its definition is strict code in a sloppy file";
  const whole = expressionOf(definition, isEager || isFixture);
  return whole && isAnonymous(whole.node) ? "a variable would give its function a name" : undefined;
}

/** Whether a cell is only lazy. A cycle is left to the runtime, which names its members. */
export function isLocal(lowerer: Lowerer, stored: Stored, isInCycle: boolean): boolean {
  const { spec, usesVariables } = lowerer;
  const { value, dispose } = stored.definition;
  if (!usesVariables || isInCycle) return false;
  const isReadFromOutside = spec.hasReaders || value.isAmbient || value.escapes;
  if (isReadFromOutside || value.isReadLater || mayBeReadElsewhere(lowerer, value)) return false;
  return !stored.isEager && dispose === undefined;
}

/** Why a definition has to be a cell, in the words that `explain` prints. Returns nothing if it need not be. */
export function obstacleTo(lowerer: Lowerer, stored: Stored): string | undefined {
  const { isAmbient, escapes } = stored.definition.value;
  if (lowerer.usesVariables && (isAmbient || escapes))
    return "a helper function, or a callback that is kept, reads it";
  return ownObstacleTo(lowerer, stored);
}

/** A constant that nothing assigns can be a variable although helpers read it. They are given the same value. */
export function isReadOnlyByHelpers(lowerer: Lowerer, stored: Stored): boolean {
  const { isAmbient, isAssignedOutside } = stored.definition.value;
  if (!isAmbient || isAssignedOutside || stored.isWritten) return false;
  return ownObstacleTo(lowerer, stored) === undefined;
}
