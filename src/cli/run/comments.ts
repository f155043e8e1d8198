import { StringDecoder } from "node:string_decoder";

/** Turns whatever else is written to standard output into comment lines. Returns the function that writes the report itself. */
export function commentOutOthers(prefix: string): (text: string) => void {
  const write = process.stdout.write.bind(process.stdout);
  const decoder = new StringDecoder();
  let isMidLine = false;

  const asComment = (text: string): string => {
    if (text === "") return text;
    const commented = text.replace(/(\r\n|\r|\n)(?=[^\n])/g, `$1${prefix}`);
    const opening = isMidLine ? "" : prefix;
    isMidLine = !/[\r\n]$/.test(text);
    return opening + commented;
  };
  process.stdout.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const encoding = typeof rest[0] === "string" ? (rest[0] as BufferEncoding) : undefined;
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk;
    const done = rest.find((each) => typeof each === "function") as (() => void) | undefined;
    return write(asComment(decoder.write(bytes)), done);
  };

  return (text) => {
    write(isMidLine ? `\n${text}` : text);
    isMidLine = false;
  };
}
