// Mappings are encoded here, and not by a codec, so that lines which many tests share are encoded once and copied as bytes.
const BASE64 = Buffer.from("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const SPACE = 32;
const COMMA = 44;
const SEMICOLON = 59;
const ZERO = BASE64[0]!;
const LONGEST_SEGMENT = 32;
/** The largest number that one digit holds. A digit has six bits: one says that more follow, and the first digit has the sign. */
const ONE_DIGIT = 15;

const IS_WORD = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(/[\w$]/.test(String.fromCharCode(code))),
);

export const isWordAt = (text: string, at: number): boolean => IS_WORD[text.charCodeAt(at)] === 1;

/** A place in a source. Each segment is encoded against the one before it. */
interface Point {
  source: number;
  line: number;
  column: number;
}

/** The mappings of some whole lines. Only their first point depends on what comes before them. */
export interface Stretch {
  start: number;
  first: (Point & { start: number; end: number }) | undefined;
  end: number;
  last: Point;
  segmentColumn: number;
  isMapped: boolean;
}

export class Mappings {
  private bytes = Buffer.allocUnsafe(4096);
  private length = 0;
  private readonly point: Point = { source: 0, line: 0, column: 0 };
  /** The column of the line's last segment, or -1. */
  private segmentColumn = -1;
  private isMapped = false;
  private first: Stretch["first"];

  breakLines(count: number): void {
    this.reserve(count);
    for (let done = 0; done < count; done += 1) this.bytes[this.length++] = SEMICOLON;
    this.segmentColumn = -1;
  }

  /** Says that what follows came from no source. */
  unmap(column: number): void {
    if (this.isMapped) this.startSegment(column);
    this.isMapped = false;
  }

  map(column: number, source: number, sourceLine: number, sourceColumn: number): void {
    this.startSegment(column);
    const start = this.length;
    this.pointAt(source, sourceLine, sourceColumn);
    this.first ??= { source, line: sourceLine, column: sourceColumn, start, end: this.length };
    this.isMapped = true;
  }

  /** Maps each token of a piece of one source line, which is copied to the output as it is. */
  mapTokens(
    column: number,
    source: number,
    sourceLine: number,
    sourceColumn: number,
    text: string,
  ): void {
    let previous = -1;
    let isInWord = false;
    for (let at = 0; at < text.length; at += 1) {
      const code = text.charCodeAt(at);
      const isWord = code > 127 || IS_WORD[code] === 1;
      const startsToken = code > SPACE && !(isWord && isInWord);
      if (startsToken) {
        if (previous < 0 || at - previous > ONE_DIGIT)
          this.map(column + at, source, sourceLine, sourceColumn + at);
        else this.step(at - previous);
        previous = at;
      }
      isInWord = isWord;
    }
  }

  /** Notes where the mappings that `write` adds are, so that `repeat` can copy them. */
  record(write: () => void): Stretch {
    const start = this.length;
    this.first = undefined;
    // Whatever comes before a copy, its first text must not be taken for part of that.
    this.isMapped = true;
    write();
    const { first, length: end, segmentColumn, isMapped } = this;
    return { start, first, end, last: { ...this.point }, segmentColumn, isMapped };
  }

  repeat({ start, first, end, last, segmentColumn, isMapped }: Stretch): void {
    this.copy(start, first?.start ?? end);
    if (first) {
      this.pointAt(first.source, first.line, first.column);
      this.copy(first.end, end);
      this.moveTo(last.source, last.line, last.column);
    }
    this.segmentColumn = segmentColumn;
    this.isMapped = isMapped;
  }

  toString(): string {
    return this.bytes.toString("latin1", 0, this.length);
  }

  /** The commonest segment: as far along in the output as in the source, and near enough for one digit. */
  private step(columns: number): void {
    this.reserve(5);
    const { bytes, length } = this;
    bytes[length] = COMMA;
    const distance = BASE64[columns << 1]!;
    bytes[length + 1] = distance;
    bytes[length + 2] = ZERO;
    bytes[length + 3] = ZERO;
    bytes[length + 4] = distance;
    this.length += 5;
    this.segmentColumn += columns;
    this.point.column += columns;
  }

  private startSegment(column: number): void {
    this.reserve(LONGEST_SEGMENT);
    if (this.segmentColumn >= 0) this.bytes[this.length++] = COMMA;
    this.encode(column - Math.max(0, this.segmentColumn));
    this.segmentColumn = column;
  }

  private pointAt(source: number, line: number, column: number): void {
    this.encode(source - this.point.source);
    this.encode(line - this.point.line);
    this.encode(column - this.point.column);
    this.moveTo(source, line, column);
  }

  private moveTo(source: number, line: number, column: number): void {
    this.point.source = source;
    this.point.line = line;
    this.point.column = column;
  }

  /** Writes a number in the base-64 VLQ of source maps: five bits a digit, the lowest first. */
  private encode(number: number): void {
    let rest = number < 0 ? (-number << 1) | 1 : number << 1;
    for (; rest > 31; rest >>>= 5) this.bytes[this.length++] = BASE64[(rest & 31) | 32]!;
    this.bytes[this.length++] = BASE64[rest]!;
  }

  private copy(start: number, end: number): void {
    this.reserve(end - start + LONGEST_SEGMENT);
    this.bytes.copyWithin(this.length, start, end);
    this.length += end - start;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(4 * (this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}
