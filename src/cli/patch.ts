import { createTwoFilesPatch } from "diff";
import { displayPath } from "../compiler/diagnostics/format.js";
import { coloursFor } from "./terminal.js";

export function printPatch(file: string, before: string, after: string): void {
  const { green, red } = coloursFor(process.stdout);
  const patch = createTwoFilesPatch(
    `a/${displayPath(file)}`,
    `b/${displayPath(file)}`,
    before,
    after,
  ).replace(/^=+\n/, "");
  process.stdout.write(
    patch.replace(/^[+-].*/gm, (line) => (line.startsWith("+") ? green(line) : red(line))),
  );
}
