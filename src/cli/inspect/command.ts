import { lstatSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import { isError, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { OptionError } from "../../compiler/options.js";
import { writeAtomically } from "../../project/atomic.js";
import type { Settings } from "../../project/config.js";
import { compileAll } from "../compilations.js";
import { plural, printDiagnostics } from "../terminal.js";
import type { Index } from "./data.js";
import { compiledFile, Links, refusedFile } from "./files.js";
import { isOwnPage, pack, pageOf } from "./html.js";

/** The file to write. What is there already must be an earlier page, or a link to one. */
function destinationOf(out: string): string {
  if (!lstatSync(out, { throwIfNoEntry: false })) return resolve(out);
  if (isOwnPage(out)) return realpathSync(out);
  throw new OptionError(`The page would overwrite ${out}. Choose another --out.`);
}

export function inspect(paths: string[], settings: Settings, { out }: { out: string }): number {
  const destination = destinationOf(out);
  const links = new Links();
  const index: Index = [];
  const packed: string[] = [];
  const diagnostics: Diagnostic[] = [];
  let count = 0;
  for (const [file, compilation] of compileAll(paths, settings)) {
    diagnostics.push(...compilation.diagnostics);
    const isRefused = compilation.code === undefined;
    if (!isRefused && compilation.plan!.examples.size === 0) continue;
    const dataOf = isRefused ? refusedFile : compiledFile;
    const { entry, details } = dataOf(file, compilation, links);
    index.push(entry);
    packed.push(pack(details));
    count += details.examples.length;
  }
  printDiagnostics(tidy(diagnostics));
  if (index.length === 0) {
    process.stderr.write(`No examples found in ${paths.join(", ")}, so no page was written.\n`);
    return 1;
  }
  writeAtomically(destination, pageOf(index, packed));
  process.stdout.write(`Wrote ${out}, with ${plural(count, "example")}.\n`);
  return diagnostics.some(isError) ? 1 : 0;
}
