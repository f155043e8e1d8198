import type { Span } from "../parse/ast.js";
import { lineAt, type Module } from "../parse/module.js";
import { NEWLINE, type Doc, type Repeated } from "./doc.js";
import { paste } from "./snippet.js";
import { Writer, type Origin, type Recording } from "./writer.js";

export interface Printed {
  code: string;
  mappings: string;
  /** The sources that the mappings count, starting with the entry. */
  modules: Module[];
  /** Where each of the docs that were asked about came to stand in `code`. */
  spans: Map<Doc, Span>;
}

function originAt(module: Module, position: number): Origin {
  const line = lineAt(module, position);
  return { module, line, column: position - module.lineStarts[line]! };
}

class Printer {
  readonly spans = new Map<Doc, Span>();
  private readonly writer: Writer;
  private readonly marked: Set<Doc> | undefined;
  private readonly recordings = new Map<Repeated, Recording>();
  private isRecording = false;

  constructor(writer: Writer, marked: Set<Doc> | undefined) {
    this.writer = writer;
    this.marked = marked;
  }

  visit(doc: Doc, indent: number): void {
    const { writer } = this;
    if (typeof doc === "string")
      return doc.length === 1 && doc === NEWLINE ? writer.breakLine(indent) : writer.write(doc);
    if (Array.isArray(doc)) {
      const start = writer.length;
      for (let index = 0; index < doc.length; index += 1) this.visit(doc[index]!, indent);
      if (this.marked?.has(doc)) this.spans.set(doc, { start, end: writer.length });
      return;
    }
    switch (doc.kind) {
      case "snippet":
        return paste(writer, doc, indent);
      case "hang":
        return this.visit(doc.doc, writer.lineIndent);
      case "block":
        writer.write("{");
        for (let index = 0; index < doc.doc.length; index += 1) {
          writer.breakLine(indent + 2);
          this.visit(doc.doc[index]!, indent + 2);
        }
        writer.breakLine(indent);
        return writer.write("}");
      case "repeated":
        return this.repeat(doc, indent);
      case "mapped": {
        const { module, line, column } = originAt(doc.module, doc.position);
        return writer.writeFor(doc.text, module, line, column);
      }
      case "for": {
        const outer = writer.origin;
        writer.standFor(doc.module && originAt(doc.module, doc.position));
        this.visit(doc.doc, indent);
        return writer.standFor(outer);
      }
      case "later":
        return this.visit(doc.doc!, indent);
      case "gap":
        return writer.leaveGap();
      case "erased":
        return writer.erase();
    }
  }

  private repeat(doc: Repeated, indent: number): void {
    if (!this.writer.isAtMargin || this.isRecording) return this.visit(doc.doc, indent);
    const recording = this.recordings.get(doc);
    if (recording?.indent === indent) return this.writer.repeat(recording);
    this.record(doc, indent);
  }

  private record(doc: Repeated, indent: number): void {
    this.isRecording = true;
    const recording = this.writer.record(indent, () => this.visit(doc.doc, indent));
    this.recordings.set(doc, recording);
    this.isRecording = false;
  }
}

export interface PrintOptions {
  wantsMap: boolean;
  indents: boolean;
  /** The docs whose places are wanted. */
  marked: Set<Doc> | undefined;
}

export function print(
  root: Doc,
  entry: Module,
  { wantsMap, indents, marked }: PrintOptions,
): Printed {
  const writer = new Writer(entry, wantsMap, indents);
  const printer = new Printer(writer, marked);
  printer.visit(root, 0);
  return {
    code: writer.toString(),
    mappings: writer.mappings?.toString() ?? "",
    modules: writer.modules,
    spans: printer.spans,
  };
}
