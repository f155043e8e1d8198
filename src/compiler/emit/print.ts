import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import type { Span } from "../parse/ast.js";
import type { Module } from "../parse/module.js";
import { NEWLINE, type Doc, type Repeated, type Snippet, type SnippetLine } from "./doc.js";
import { vlq } from "./vlq.js";

export interface Printed {
  code: string;
  mappings: string;
  /** The sources that the mappings count, starting with the entry. */
  modules: Module[];
  /** Where each of the docs that were asked about came to stand in `code`. */
  spans: Map<Doc, Span>;
}

/** What the next segment of the mappings is encoded against. */
interface Cursor {
  source: number;
  line: number;
  column: number;
}

/** A repeated doc as it was printed. Only its first mapping depends on what comes before it. */
interface Recording {
  indent: number;
  code: string;
  beforeFirst: string;
  first: Cursor | undefined;
  afterFirst: string;
  last: Cursor;
  state: LineState;
}

interface LineState {
  column: number;
  lineIndent: number;
  /** Line breaks that wait for the next text, so that removed code leaves no run of empty lines. */
  breaks: number;
  opensBlock: boolean;
  swallowsBreak: boolean;
  /** The column of the line's last segment, or -1. */
  segmentColumn: number;
  isMapped: boolean;
}

const breaksAndMargins: string[][] = [[], [], []];

class Printer {
  code = "";
  mappings = "";
  readonly modules: Module[];
  readonly spans = new Map<Doc, Span>();
  private length = 0;
  private state: LineState = {
    column: 0,
    lineIndent: 0,
    breaks: 0,
    opensBlock: false,
    swallowsBreak: false,
    segmentColumn: -1,
    isMapped: false,
  };
  private readonly cursor: Cursor = { source: 0, line: 0, column: 0 };
  private readonly recordings = new Map<Repeated, Recording>();
  private recording: Recording | undefined;
  private readonly wantsMap: boolean;
  private readonly marked: Set<Doc> | undefined;

  constructor(entry: Module, wantsMap: boolean, marked: Set<Doc> | undefined) {
    this.modules = [entry];
    this.wantsMap = wantsMap;
    this.marked = marked;
  }

  visit(doc: Doc, indent: number): void {
    if (typeof doc === "string") return doc === NEWLINE ? this.breakLine(indent) : this.write(doc);
    if (Array.isArray(doc)) {
      const start = this.length;
      for (const part of doc) this.visit(part, indent);
      if (this.marked?.has(doc)) this.spans.set(doc, { start, end: this.length });
      return;
    }
    const { state } = this;
    switch (doc.kind) {
      case "snippet":
        return this.paste(doc, indent);
      case "hang":
        return this.visit(doc.doc, state.lineIndent);
      case "block":
        this.write("{");
        for (const statement of doc.doc) {
          this.breakLine(indent + 2);
          this.visit(statement, indent + 2);
        }
        this.breakLine(indent);
        return this.write("}");
      case "repeated":
        return this.repeat(doc, indent);
      case "later":
        return this.visit(doc.doc!, indent);
      case "gap":
        return void (state.breaks += state.breaks > 0 ? 1 : 0);
      case "erased":
        state.swallowsBreak = state.breaks > 0 || this.length === 0;
    }
  }

  private breakLine(indent: number): void {
    const { state } = this;
    if (!state.swallowsBreak) state.breaks += 1;
    state.swallowsBreak = false;
    state.lineIndent = indent;
  }

  private startLine(count: 1 | 2, indent: number): void {
    const { state } = this;
    if (this.length > 0) {
      this.append((breaksAndMargins[count]![indent] ??= "\n".repeat(count) + " ".repeat(indent)));
      if (this.wantsMap) this.mappings += count === 1 ? ";" : ";;";
    }
    state.column = indent;
    state.segmentColumn = -1;
    state.breaks = 0;
  }

  private append(text: string): void {
    this.code += text;
    this.length += text.length;
    if (this.length > LIMITS.outputCharacters)
      throw new Refusal({
        ...problems.tooLarge("characters of output", LIMITS.outputCharacters),
        ...pointAt(this.modules[0]!.file),
      });
  }

  private write(text: string, module?: Module, line?: SnippetLine): void {
    if (text === "") return;
    const { state } = this;
    if (state.breaks > 0)
      this.startLine(state.breaks === 1 || state.opensBlock || (line ? text[0] : text) === "}" ? 1 : 2, state.lineIndent);
    if (this.wantsMap && line?.first) this.mapLine(module!, line);
    else if (state.isMapped && text.length > 2) {
      this.startSegment(state.column);
      state.isMapped = false;
    }
    this.append(text);
    state.column += text.length;
    state.opensBlock = text === "{" || (line !== undefined && text.endsWith("{"));
    state.swallowsBreak = false;
  }

  private startSegment(column: number): void {
    const { state } = this;
    this.mappings += state.segmentColumn < 0 ? vlq(column) : `,${vlq(column - state.segmentColumn)}`;
    state.segmentColumn = column;
  }

  /** Ends a segment with its place in the source. */
  private pointAt(source: number, line: number, column: number): void {
    const { cursor, recording } = this;
    if (recording && !recording.first) {
      recording.first = { source, line, column };
      recording.beforeFirst = this.mappings;
      this.mappings = "";
    } else this.mappings += vlq(source - cursor.source) + vlq(line - cursor.line) + vlq(column - cursor.column);
    cursor.source = source;
  }

  private mapLine(module: Module, { first, last, rest }: SnippetLine): void {
    const { state, cursor, modules } = this;
    const known = modules.indexOf(module);
    this.startSegment(state.column + first!.column);
    this.pointAt(known < 0 ? modules.push(module) - 1 : known, first!.sourceLine, first!.sourceColumn);
    this.mappings += rest;
    state.segmentColumn = state.column + last!.column;
    state.isMapped = true;
    cursor.line = last!.sourceLine;
    cursor.column = last!.sourceColumn;
  }

  private paste({ module, lines }: Snippet, indent: number): void {
    for (let index = 0; index < lines.length; index += 1) {
      const line = lines[index]!;
      if (line.indent === undefined) this.startLine(1, 0);
      else if (index > 0) this.breakLine(indent + line.indent);
      // What followed a removed statement on its line moves up to the margin.
      if (line.gap > 0 && this.state.breaks === 0 && this.length > 0) this.write(" ".repeat(line.gap));
      this.write(line.text, module, line);
    }
  }

  private repeat(doc: Repeated, indent: number): void {
    const { breaks, opensBlock } = this.state;
    if (breaks === 0 || this.recording) return this.visit(doc.doc, indent);
    this.startLine(breaks === 1 || opensBlock ? 1 : 2, indent);
    let recording = this.recordings.get(doc);
    if (recording?.indent !== indent) this.recordings.set(doc, (recording = this.record(doc, indent)));

    const { code, beforeFirst, first, afterFirst, last, state } = recording;
    this.append(code);
    this.mappings += beforeFirst;
    if (first) this.pointAt(first.source, first.line, first.column);
    if (first) Object.assign(this.cursor, last);
    this.mappings += afterFirst;
    this.state = { ...state };
  }

  private record({ doc }: Repeated, indent: number): Recording {
    const { code, mappings, length, state } = this;
    const cursor = { ...this.cursor };
    const recording: Recording = { indent, code: "", beforeFirst: "", first: undefined, afterFirst: "", last: cursor, state };
    this.code = this.mappings = "";
    this.recording = recording;
    // Whatever comes before it, its first text must not be taken for part of that.
    state.isMapped = this.wantsMap;
    this.visit(doc, indent);
    Object.assign(recording, { code: flat(this.code), afterFirst: flat(this.mappings), last: { ...this.cursor } });
    Object.assign(this.cursor, cursor);
    Object.assign(this, { code, mappings, length, recording: undefined });
    return recording;
  }
}

/** A string that was built by adding is a tree until it is read. This reads it. */
function flat(text: string): string {
  text.charCodeAt(0);
  return text;
}

export function print(root: Doc, entry: Module, wantsMap: boolean, marked?: Set<Doc>): Printed {
  const printer = new Printer(entry, wantsMap, marked);
  printer.visit(root, 0);
  return { code: flat(`${printer.code}\n`), mappings: flat(printer.mappings), modules: printer.modules, spans: printer.spans };
}
