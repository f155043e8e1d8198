import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import type { Module } from "../parse/module.js";
import { Mappings, type Stretch } from "./mappings.js";

/** Whole lines as they were written once, to be written again. */
export interface Recording {
  indent: number;
  code: string;
  stretch: Stretch | undefined;
  column: number;
  lineIndent: number;
  breaks: number;
  opensBlock: boolean;
  swallowsBreak: boolean;
}

/** A place in a module. Lines and columns count from 0. */
export interface Origin {
  module: Module;
  line: number;
  column: number;
}

const OPENING_BRACE = 123;
const CLOSING_BRACE = 125;
/** The text between two lines, by its number of line breaks and then by its indentation. */
const breaksAndMargins: string[][] = [[], [], []];

/** The text of the output and its mappings, written from start to end. */
export class Writer {
  length = 0;
  /** The indentation of the current line. */
  lineIndent = 0;
  /** The sources that the mappings count, starting with the entry. */
  readonly modules: Module[];
  readonly mappings: Mappings | undefined;
  /** What the compiler's own text stands for. Left unmapped, it would show in a stack as a line that the source lacks. */
  origin: Origin | undefined;
  /** Whether the last mapping on this line is to that origin. */
  private isAtOrigin = false;
  private code = "";
  private column = 0;
  /** Line breaks that wait for the next text, so that removed code leaves no run of empty lines. */
  private breaks = 0;
  /** The last text ended with `{`. */
  private opensBlock = false;
  /** The line's code was erased, so its line break goes too. */
  private swallowsBreak = false;

  private readonly indents: boolean;

  constructor(entry: Module, wantsMap: boolean, indents: boolean) {
    this.indents = indents;
    this.modules = [entry];
    this.mappings = wantsMap ? new Mappings() : undefined;
  }

  get isAtMargin(): boolean {
    return this.breaks > 0 || this.length === 0;
  }

  standFor(origin: Origin | undefined): void {
    this.origin = origin;
    this.isAtOrigin = false;
  }

  breakLine(indent: number): void {
    if (!this.swallowsBreak) this.breaks += 1;
    this.swallowsBreak = false;
    this.lineIndent = indent;
  }

  /** Inside a literal, where every line counts and no space may be added. */
  breakLineExactly(): void {
    this.startLine(1, 0);
  }

  leaveGap(): void {
    if (this.breaks > 0) this.breaks += 1;
  }

  /** A line that holds nothing else goes with what was erased. */
  erase(): void {
    this.swallowsBreak = this.isAtMargin;
  }

  /** Text of the compiler's own. Mere punctuation stays with the mapping before it. */
  write(text: string): void {
    if (text.length === 0) return;
    const only = text.length === 1 ? text.charCodeAt(0) : 0;
    this.settle(only === CLOSING_BRACE);
    const { origin, mappings } = this;
    if (mappings && text.length > 2 && !this.isAtOrigin) {
      if (origin)
        mappings.map(this.column, this.sourceOf(origin.module), origin.line, origin.column);
      else mappings.unmap(this.column);
      this.isAtOrigin = true;
    }
    this.put(text, only === OPENING_BRACE);
  }

  /** Text that stands for a place in a module, or with none for the same place as the text before it. */
  writeFor(text: string, module?: Module, line = 0, column = 0): void {
    if (text.length === 0) return;
    this.settle(false);
    if (module) this.mappings?.map(this.column, this.sourceOf(module), line, column);
    this.isAtOrigin &&= !module;
    this.put(text, false);
  }

  /** A module's own text, within one of its lines. */
  copy(module: Module, line: number, start: number, end: number): void {
    if (start >= end) return;
    const text = module.text.slice(start, end);
    this.settle(module.text.charCodeAt(start) === CLOSING_BRACE);
    const sourceColumn = start - module.lineStarts[line]!;
    this.mappings?.mapTokens(this.column, this.sourceOf(module), line, sourceColumn, text);
    this.isAtOrigin = false;
    this.put(text, module.text.charCodeAt(end - 1) === OPENING_BRACE);
  }

  record(indent: number, write: () => void): Recording {
    this.lineIndent = indent;
    this.settle(false);
    this.isAtOrigin = false;
    const before = this.code;
    this.code = "";
    let stretch: Stretch | undefined;
    if (this.mappings) stretch = this.mappings.record(write);
    else write();
    const { column, lineIndent, breaks, opensBlock, swallowsBreak } = this;
    const code = flat(this.code);
    this.code = before + code;
    return { indent, code, stretch, column, lineIndent, breaks, opensBlock, swallowsBreak };
  }

  repeat(recording: Recording): void {
    this.lineIndent = recording.indent;
    this.settle(false);
    this.put(recording.code, recording.opensBlock);
    this.mappings?.repeat(recording.stretch!);
    this.isAtOrigin = false;
    this.column = recording.column;
    this.lineIndent = recording.lineIndent;
    this.breaks = recording.breaks;
    this.swallowsBreak = recording.swallowsBreak;
  }

  toString(): string {
    return flat(`${this.code}\n`);
  }

  private sourceOf(module: Module): number {
    if (module === this.modules[0]) return 0;
    if (!this.modules.includes(module)) this.modules.push(module);
    return this.modules.indexOf(module);
  }

  /** Writes the line breaks that wait. A block neither starts nor ends with an empty line. */
  private settle(closesBlock: boolean): void {
    if (this.breaks === 0) return;
    if (!this.indents) return this.startLine(1, 0);
    const leavesEmptyLine = this.breaks > 1 && !this.opensBlock && !closesBlock;
    this.startLine(leavesEmptyLine ? 2 : 1, this.lineIndent);
  }

  private startLine(count: 1 | 2, indent: number): void {
    if (this.length > 0) {
      const known = breaksAndMargins[count]!;
      known[indent] ??= "\n".repeat(count) + " ".repeat(indent);
      this.code += known[indent];
      this.length += count + indent;
      this.mappings?.breakLines(count);
    }
    this.isAtOrigin = false;
    this.column = indent;
    this.breaks = 0;
  }

  private put(text: string, opensBlock: boolean): void {
    this.code += text;
    this.column += text.length;
    this.opensBlock = opensBlock;
    this.swallowsBreak = false;
    this.length += text.length;
    if (this.length > LIMITS.outputCharacters) this.refuse();
  }

  private refuse(): never {
    const problem = problems.tooLarge("characters of output", LIMITS.outputCharacters);
    throw new Refusal({ ...problem, ...pointAt(this.modules[0]!.file) });
  }
}

/** V8 keeps a string that was built by adding as a tree of its parts. Reading a character joins them, and frees the parts. */
function flat(text: string): string {
  text.charCodeAt(0);
  return text;
}
