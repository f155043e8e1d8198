import jsTokens from "js-tokens";

/** Runs of text, each with its class in the style sheet, or "" for none. */
export type Line = [kind: string, text: string][];

const KEYWORD =
  /^(as|async|await|break|case|catch|class|const|continue|default|else|export|extends|finally|for|from|function|if|import|in|interface|let|new|of|return|switch|this|throw|try|type|typeof|var|void|while)$/;
const CONSTANT = /^(true|false|null|undefined)$/;

function kindOf(type: string, text: string): string {
  if (type.includes("Comment")) return "comment";
  if (/String|Template|Regular/.test(type)) return "string";
  if (type === "NumericLiteral" || CONSTANT.test(text)) return "number";
  return KEYWORD.test(text) ? "keyword" : "";
}

export function highlight(text: string): Line[] {
  const lines: Line[] = [[]];
  for (const { type, value } of jsTokens(text)) {
    const kind = kindOf(type, value);
    for (const [index, part] of value.split("\n").entries()) {
      if (index > 0) lines.push([]);
      const line = lines.at(-1)!;
      const last = line.at(-1);
      if (last?.[0] === kind) last[1] += part;
      else line.push([kind, part]);
    }
  }
  return lines;
}
