// Takes the marks of `print/text.ts` out again.
import { CLOSE, ERASED, MOVED, NAMED, OPEN } from "../print/text.js";
import { WORD } from "../print/variables.js";

/** An optional statement with no other inside it: its names, and its code. */
const OPTIONAL = new RegExp(
  `${OPEN}([^${OPEN}${NAMED}]*)${NAMED}([^${OPEN}${CLOSE}]*)${CLOSE}`,
  "g",
);

function countWords(text: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const word of text.match(WORD) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}

/** Drops the optional statements that nothing else names, and then those that only they named. */
export function withoutUnused(code: string): string {
  const everywhere = countWords(code);
  const shorter = code.replace(OPTIONAL, (whole, names: string) => {
    const inside = countWords(whole);
    const isUsed = (name: string): boolean => everywhere.get(name) !== inside.get(name);
    return names.split(" ").some(isUsed) ? whole : ERASED;
  });
  if (shorter !== code) return withoutUnused(shorter);
  // The innermost ones all stay. The statements around them are next.
  const unwrapped = code.replace(OPTIONAL, "$2");
  return unwrapped.includes(OPEN) ? withoutUnused(unwrapped) : unwrapped;
}

/** Closes the gaps that statements have left, to one empty line at most, and none beside a brace. */
export function withoutGaps(code: string): string {
  const gone = `[${ERASED}${MOVED}]`;
  return code.replace(new RegExp(`\\s*(?:${gone}\\s*)+`, "g"), (gap, offset: number) => {
    const before = code[offset - 1];
    const after = code[offset + gap.length];
    if (before === undefined) return "";
    if (!gap.includes("\n")) return " ";
    const hasEmptyLine = /\n[ \t\r]*\n/.test(gap);
    const isAtEdge = before === "{" || after === "}" || after === undefined;
    const indentation = /[ \t]*$/.exec(gap)![0];
    return (hasEmptyLine && !isAtEdge ? "\n\n" : "\n") + indentation;
  });
}
