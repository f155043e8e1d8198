// A scan of the text only spares most files a parse. Whether a module names any macro is decided from its tree.
import { Refusal } from "../diagnostics/diagnostic.js";
import { stringOf } from "./ast.js";
import type { Files } from "./files.js";
import { derive, type Module } from "./module.js";
import { isRunnersPackage, mayDeclare, RUNNER_GLOBAL, type Scan } from "./scan.js";
import { specifiersIn } from "./specifiers.js";

function scanTree(module: Module): Scan {
  const sources = specifiersIn(module).map(stringOf);
  return {
    usesSpecflat: sources.includes("specflat"),
    importsRunner: sources.some(isRunnersPackage),
    usesGlobals: module.references.some(
      ({ name, binding }) => !binding && RUNNER_GLOBAL.test(name),
    ),
    imports: [],
  };
}

/** A test of files for `leadsTo`, which believes a scan only once the tree bears it out. */
export function confirmed(
  files: Files,
  test: (scan: Scan) => boolean,
): (scan: Scan, file: string) => boolean {
  return (scan, file) => {
    try {
      if (!test(scan)) return false;
      const module = files.parse(file, files.read(file) ?? "");
      return test(derive(module, scanTree));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // Code that only looked as if it held specs may be in a language that is not ours to read.
      return scan.usesSpecflat;
    }
  };
}

export const declaresIn = (
  files: Files,
  hasDialect: boolean,
): ((scan: Scan, file: string) => boolean) =>
  confirmed(files, (scan) => mayDeclare(scan, hasDialect));
