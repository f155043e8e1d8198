import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { problems } from "../diagnostics/catalogue.js";
import { pointAt, Refusal } from "../diagnostics/diagnostic.js";

/** UTF-16 is known by its byte-order mark, or by the zero beside the ASCII that source code starts with. */
function utf16Of(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

/** The one place where bytes become text. */
export function decode(bytes: Uint8Array, file: string): string {
  const encoding = utf16Of(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding || isUtf8(bytes)) return text;
  const before = text.slice(0, text.indexOf("\uFFFD")).split("\n");
  throw new Refusal({
    ...problems.badEncoding(before.length),
    ...pointAt(file, before.length, before.at(-1)!.length + 1),
  });
}

/** Text as bytes, with the encoding and the byte-order mark of the file that it replaces. */
export function encodeLike(original: Uint8Array, text: string): Uint8Array {
  const encoding = utf16Of(original);
  const start = new TextDecoder(encoding, { ignoreBOM: true }).decode(original.subarray(0, 4));
  const hasMark = start.startsWith("\uFEFF");
  const bytes = Buffer.from(hasMark ? `\uFEFF${text}` : text, encoding ? "utf16le" : "utf8");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

export function readBytes(file: string): Uint8Array | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}

/** For showing or searching a file, where a wrong byte does no harm. */
export function decodeLeniently(content: string | Uint8Array): string {
  return typeof content === "string" ? content : new TextDecoder(utf16Of(content)).decode(content);
}

export function readTextLeniently(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && decodeLeniently(bytes);
}

/** A file's text with no byte-order mark, and `\n` for each line ending. No line or column moves, and JavaScript reads a template's line endings so too. */
export function normalise(content: string | Uint8Array, file: string): string {
  const text = typeof content === "string" ? content.replace(/^\uFEFF/, "") : decode(content, file);
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}
