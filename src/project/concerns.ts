// Whether a file is any of our business, decided without parsing it.
import { join, sep } from "node:path";
import { confirmed } from "../compiler/parse/declares.js";
import type { Files } from "../compiler/parse/files.js";
import {
  importedFiles,
  isFlat,
  leadsTo,
  mayDeclare,
  mayHoldSpecs,
  scanText,
  type Scan,
} from "../compiler/parse/scan.js";
import type { Settings } from "./config.js";
import { isInScope } from "./scope.js";
import { OWN_PACKAGE } from "./version.js";

/** Where specflat is linked and not installed, a host may hand us our own runtime. */
const OWN_CODE = join(OWN_PACKAGE, "dist", sep);

/** Files such as `a.test-d.ts` are read by a type checker, and never run. */
export const isTypeTest = (file: string): boolean => /\.(test|spec)-d\.[cm]?[jt]sx?$/.test(file);

/** Whether a file imports one that passes a test, directly or not. `name` identifies the test, whose answers are remembered. */
function importsLeadTo(
  files: Files,
  file: string,
  scan: Scan,
  name: string,
  test: (scan: Scan) => boolean,
): boolean {
  // Files that are known to lead nowhere are never looked at again, so a whole project costs one pass.
  const holds = confirmed(files, test);
  const cleared = files.fact(`cleared of ${name}`, () => new Set<string>());
  return importedFiles(files, file, scan).some((imported) => {
    const seen = new Set<string>();
    if (leadsTo(files, imported, holds, seen, cleared)) return true;
    for (const each of seen) cleared.add(each);
    return false;
  });
}

const importsLeadToSpecflat = (files: Files, file: string, scan: Scan): boolean =>
  importsLeadTo(files, file, scan, "specflat", (each) => each.usesSpecflat);

export function leadsToSpecflat(files: Files, file: string, text: string): boolean {
  const scan = scanText(text);
  return scan.usesSpecflat || importsLeadToSpecflat(files, file, scan);
}

function mayBeSpec(files: Files, file: string, settings: Settings): boolean {
  if (!mayHoldSpecs(files, file) || isTypeTest(file) || file.startsWith(OWN_CODE)) return false;
  return isInScope(settings, file);
}

/** `takesRunnerImports` means that a file which imports from a runner is compiled even if no dialect is set. */
export function concerns(
  files: Files,
  file: string,
  text: string,
  settings: Settings,
  takesRunnerImports: boolean,
): boolean {
  const { dialect, setup } = settings;
  const isSetup = setup.some((each) => files.realPath(each) === file || each === file);
  if (!isSetup && !mayBeSpec(files, file, settings)) return false;
  const scan = scanText(text);
  if (isFlat(text, scan)) return false;
  if (isSetup || scan.usesSpecflat) return true;
  if (dialect === undefined && !takesRunnerImports) {
    // A module that exports functions which declare in a runner's words may be called from a spec with macros.
    const mayBeHelper = scan.importsRunner && /\bexports?\b/.test(text);
    return mayBeHelper || importsLeadToSpecflat(files, file, scan);
  }
  const declares = (each: Scan): boolean => mayDeclare(each, dialect !== undefined);
  return declares(scan) || importsLeadTo(files, file, scan, "declarations", declares);
}
