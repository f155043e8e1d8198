import { dirname, extname, resolve } from "node:path";
import { runStages } from "../../compiler/compile.js";
import type { Files } from "../../compiler/parse/files.js";
import {
  importedFiles,
  MACRO_SOURCES,
  mayDeclare,
  mayHoldSpecs,
  scanFile,
} from "../../compiler/parse/scan.js";
import { isInside, isInstalled, isRelative, isSource, specifierFor } from "../../compiler/paths.js";
import { needsLowering } from "../../compiler/typescript/javascript.js";
import type { Settings } from "../../project/config.js";
import type { Layout } from "./layout.js";

interface Import {
  specifier: string;
  importer: string;
  /** The importer's output. */
  from: string;
  format: "esm" | "commonjs";
  /** The file that it leads to, and that file's output. */
  file: string | undefined;
  output: string | undefined;
}

const pathFor = (from: string, to: string): string =>
  specifierFor(from, to).replace(/^\.\/\.\.$/, "..");

/** Keeps imports pointing at their targets, and takes along the targets that cannot be used where they are. */
export class Relocator {
  /** Files from outside the inputs that are built too, with their outputs. */
  readonly takenAlong = new Map<string, string>();
  private readonly layout: Layout;
  private readonly files: Files;
  private readonly settings: Settings;
  private readonly keepsTypes: boolean;

  constructor(layout: Layout, files: Files, settings: Settings, keepsTypes: boolean) {
    this.layout = layout;
    this.files = files;
    this.settings = settings;
    this.keepsTypes = keepsTypes;
  }

  /** Where a file is built to, if it is built. Asking for a file outside the inputs may take it along. */
  outputOf(file: string): string | undefined {
    const known = this.layout.mirrored.get(file) ?? this.takenAlong.get(file);
    if (known || !isSource(file)) return known;
    if (!this.files.fact(`must build ${file}`, () => this.mustBeBuilt(file))) return undefined;
    const output = this.layout.outside(file);
    this.takenAlong.set(file, output);
    return output;
  }

  /** `from` is the importer's output. */
  relocate(
    specifier: string,
    importer: string,
    from = this.outputOf(importer) ?? importer,
  ): string {
    if (MACRO_SOURCES.includes(specifier)) return specifier;
    const format = this.layout.formatOf(importer);
    const file = this.files.resolve(specifier, importer, format);
    const found = { specifier, importer, from, format, file, output: file && this.outputOf(file) };
    return isRelative(specifier) ? this.relocatePath(found) : this.relocateName(found);
  }

  // "lodash", "#support/users"
  private relocateName({ specifier, importer, from, format, file, output }: Import): string {
    const { files, layout } = this;
    if (output) return specifierFor(from, output);
    if (!file) return specifier;
    const stillResolves = isInstalled(file)
      ? layout.mirrored.has(importer) || files.resolve(specifier, from, format) === file
      : files.manifestOf(file) !== files.manifestOf(importer);
    return stillResolves ? specifier : specifierFor(from, file);
  }

  // "./helper.js", "../support"
  private relocatePath({ specifier, importer, from, format, file, output }: Import): string {
    const { layout, keepsTypes } = this;
    const spelt = resolve(dirname(importer), specifier);
    const asSpelt = (): string => pathFor(from, spelt) + (specifier.endsWith("/") ? "/" : "");
    if (!file) {
      // What is not there may be stubbed by its spelling, or be made by the tests.
      const isMirrored = layout.mirrored.has(importer) && from === this.outputOf(importer);
      return isMirrored && isInside(layout.base, spelt) ? specifier : asSpelt();
    }
    // `require` finds a file without its extension, and so may go on doing that.
    const isFoundByRequire =
      format === "commonjs" &&
      [".js", ".json"].includes(extname(output || file)) &&
      !/\.[cm]?tsx?$/.test(specifier);
    if (!output && isFoundByRequire) return asSpelt();
    if (!output) return pathFor(from, keepsTypes ? spelt : file);

    const keepsSpelling = isFoundByRequire || (keepsTypes && layout.mirrored.has(file));
    const isStillThere =
      specifierFor(from, dirname(output)) === specifierFor(importer, dirname(file));
    return isStillThere && keepsSpelling ? specifier : specifierFor(from, output);
  }

  /** Whether a file outside the inputs is TypeScript, needs compiling, or leads to one that does. */
  private mustBeBuilt(start: string): boolean {
    const { files, settings } = this;
    if (!mayHoldSpecs(files, start)) return false;
    if (needsLowering(start) && !this.keepsTypes) return true;
    if (settings.setup.some((each) => files.realPath(each) === start)) return true;
    const reached = new Set([start]);
    for (const file of reached) {
      if (this.isCompiled(file)) return true;
      for (const next of importedFiles(files, file, scanFile(files, file))) reached.add(next);
    }
    return false;
  }

  private isCompiled(file: string): boolean {
    const { files, settings } = this;
    const scan = scanFile(files, file);
    if (!mayDeclare(scan, settings.dialect !== undefined)) return false;
    return files.fact(`is compiled ${file}`, () => {
      const options = { ...settings, filename: file, sourceMap: false };
      const { emitted } = runStages(files.read(file) ?? "", options, files);
      // A file with errors has no output. It is built if it is ours, so that they are reported.
      return emitted?.isCompiled ?? scan.usesSpecflat;
    });
  }
}
