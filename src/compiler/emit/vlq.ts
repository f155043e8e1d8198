// Mappings are encoded here, and not by a codec, so that a pasted line costs one segment and not all of them.
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const SMALL = 512;

function encode(number: number): string {
  let rest = number < 0 ? (-number << 1) | 1 : number << 1;
  let text = "";
  for (; rest > 31; rest >>>= 5) text += BASE64[(rest & 31) | 32]!;
  return text + BASE64[rest]!;
}

const small = Array.from({ length: 2 * SMALL }, (_, index) => encode(index - SMALL));
const steps = Array.from({ length: SMALL }, (_, step) => `,${encode(step)}AA${encode(step)}`);

export function vlq(number: number): string {
  return number >= -SMALL && number < SMALL ? small[number + SMALL]! : encode(number);
}

/** A segment that follows another on the same line of the output, and in the same source. */
export function nextSegment(columns: number, sourceLines: number, sourceColumns: number): string {
  if (columns === sourceColumns && sourceLines === 0 && columns < SMALL) return steps[columns]!;
  return `,${vlq(columns)}A${vlq(sourceLines)}${vlq(sourceColumns)}`;
}
