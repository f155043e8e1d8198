import picocolors from "picocolors";
import type { Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import { displayPath, formatDiagnostic, type Colours } from "../compiler/diagnostics/format.js";

function hasColour(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR === undefined
    ? stream.isTTY === true && TERM !== "dumb"
    : !["0", "false"].includes(FORCE_COLOR);
}

export const coloursFor = (stream: NodeJS.WriteStream): Colours =>
  picocolors.createColors(hasColour(stream));
export const plural = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? "" : "s"}`;

export function printDiagnostics(diagnostics: Diagnostic[], asJson = false): void {
  if (!asJson) {
    const colour = hasColour(process.stderr);
    process.stderr.write(
      diagnostics.map((each) => `${formatDiagnostic(each, { colour })}\n`).join(""),
    );
    return;
  }
  const shown = diagnostics.map(({ related, ...each }) => ({
    ...each,
    file: displayPath(each.file),
    ...(related && { related: { ...related, file: displayPath(related.file) } }),
  }));
  process.stdout.write(`${JSON.stringify({ diagnostics: shown })}\n`);
}
