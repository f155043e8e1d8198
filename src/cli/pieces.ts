import type { Piece, Value } from "../compiler/spec/tree.js";

/** The values that a piece names, or reaches through helper functions. A value may come twice. */
export const valuesUsedBy = ({ uses }: Piece): Value[] => [
  ...uses.values,
  ...uses.behind.flatMap((values) => [...values]),
];
