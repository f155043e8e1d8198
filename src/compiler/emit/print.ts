import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";
import { LIMITS } from "../limits.js";
import type { Module } from "../parse/module.js";
import { NEWLINE, type Doc, type Snippet, type SnippetLine } from "./doc.js";

export interface Printed {
  code: string;
  mappings: string;
  /** The sources that the mappings count, starting with the entry. */
  modules: Module[];
  /** Where each of the docs that were asked about came to stand in `code`. */
  spans: Map<Doc, { start: number; end: number }>;
}

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const margins: string[] = [];

// Mappings are encoded here, and not by a codec, so that a pasted line costs one segment and not all of them.
function vlq(number: number): string {
  let rest = number < 0 ? (-number << 1) | 1 : number << 1;
  let text = "";
  for (; rest > 31; rest >>>= 5) text += BASE64[(rest & 31) | 32]!;
  return text + BASE64[rest]!;
}

function encodeRest(segments: number[]): string {
  const parts: string[] = [];
  for (let at = 3; at < segments.length; at += 3) {
    parts.push(",", vlq(segments[at]! - segments[at - 3]!), "A", vlq(segments[at + 1]! - segments[at - 2]!), vlq(segments[at + 2]! - segments[at - 1]!));
  }
  return parts.join("");
}

/** Lays a doc out. Line breaks wait for the next text, so that removed code leaves no run of empty lines. */
export function print(root: Doc, entry: Module, wantsMap: boolean, marked = new Set<Doc>()): Printed {
  const code: string[] = [];
  const mappings: string[] = [];
  const modules = [entry];
  const spans: Printed["spans"] = new Map();
  let [length, column, lineIndent, breaks] = [0, 0, 0, 0];
  let lastText = "";
  let swallowsBreak = false;
  // The previous segment, which the next is encoded against.
  let [lastColumn, lastSource, lastLine, lastSourceColumn] = [-1, 0, 0, 0];
  let isMapped = false;

  function breakLine(indent: number): void {
    if (!swallowsBreak) breaks += 1;
    swallowsBreak = false;
    lineIndent = indent;
  }

  function flush(count: number, indent: number): void {
    const margin = (margins[indent] ??= " ".repeat(indent));
    if (length > 0) {
      code.push(count === 1 ? "\n" : "\n\n", margin);
      mappings.push(count === 1 ? ";" : ";;");
      length += count + indent;
    }
    [column, lastColumn, breaks] = [indent, -1, 0];
  }

  function write(text: string, module?: Module, line?: SnippetLine): void {
    if (text === "") return;
    if (breaks > 0) flush(breaks === 1 || lastText.endsWith("{") || text.startsWith("}") ? 1 : 2, lineIndent);
    if (wantsMap) {
      if (line && line.segments.length > 0) mapLine(module!, line);
      else if (isMapped && text.length > 2) unmap();
    }
    code.push(text);
    column += text.length;
    lastText = text;
    swallowsBreak = false;
    if ((length += text.length) > LIMITS.outputCharacters) throw new Refusal({ ...problems.tooLarge("characters of output", LIMITS.outputCharacters), ...pointAt(entry.file) });
  }

  function startSegment(at: number): string {
    return lastColumn < 0 ? vlq(at) : `,${vlq(at - lastColumn)}`;
  }

  function unmap(): void {
    mappings.push(startSegment(column));
    lastColumn = column;
    isMapped = false;
  }

  function mapLine(module: Module, line: SnippetLine): void {
    const { segments } = line;
    const known = modules.indexOf(module);
    const source = known < 0 ? modules.push(module) - 1 : known;
    const first = startSegment(column + segments[0]!) + vlq(source - lastSource) + vlq(segments[1]! - lastLine) + vlq(segments[2]! - lastSourceColumn);
    mappings.push(first, (line.encoded ??= encodeRest(segments)));
    const last = segments.length - 3;
    lastColumn = column + segments[last]!;
    lastSource = source;
    lastLine = segments[last + 1]!;
    lastSourceColumn = segments[last + 2]!;
    isMapped = true;
  }

  function paste({ module, lines }: Snippet, indent: number): void {
    for (let index = 0; index < lines.length; index += 1) {
      const line = lines[index]!;
      if (line.indent === undefined) flush(1, 0);
      else if (index > 0) breakLine(indent + line.indent);
      // What followed a removed statement on its line moves up to the margin.
      const gap = index === 0 && (breaks > 0 || length === 0) ? line.text.length - line.text.trimStart().length : 0;
      if (gap === 0) write(line.text, module, line);
      else write(line.text.slice(gap), module, { ...line, segments: line.segments.map((each, at) => (at % 3 === 0 ? Math.max(0, each - gap) : each)) });
    }
  }

  function visit(doc: Doc, indent: number): void {
    if (typeof doc === "string") return doc === NEWLINE ? breakLine(indent) : write(doc);
    if (Array.isArray(doc)) {
      const start = length;
      for (const part of doc) visit(part, indent);
      if (marked.size > 0 && marked.has(doc)) spans.set(doc, { start, end: length });
    } else if (doc.kind === "snippet") paste(doc, indent);
    else if (doc.kind === "gap") breaks += breaks > 0 ? 1 : 0;
    else if (doc.kind === "erased") swallowsBreak = breaks > 0 || length === 0;
    else visit(doc.doc!, doc.kind === "indent" ? indent + 2 : doc.kind === "hang" ? lineIndent : indent);
  }

  visit(root, 0);
  return { code: `${code.join("")}\n`, mappings: mappings.join(""), modules, spans };
}
