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

  outputOf(file: string): string | undefined {
    const known = this.layout.mirrored.get(file) ?? this.takenAlong.get(file);
    if (
      known ||
      !isSource(file) ||
      !this.files.fact(`must build ${file}`, () => this.mustBeBuilt(file))
    )
      return known;
    return this.takenAlong.set(file, this.layout.outside(file)).get(file);
  }

  /** `from` is the importer's output. */
  relocate(
    specifier: string,
    importer: string,
    from = this.outputOf(importer) ?? importer,
  ): string {
    const { files } = this;
    if (MACRO_SOURCES.includes(specifier)) return specifier;
    const format = this.layout.formatOf(importer);
    const file = files.resolve(specifier, importer, format);
    const output = file && this.outputOf(file);
    if (!isRelative(specifier)) {
      if (output) return specifierFor(from, output);
      const isPackage =
        file !== undefined &&
        (isInstalled(file)
          ? this.layout.mirrored.has(importer)
          : files.manifestOf(file) !== files.manifestOf(importer));
      return !file ||
        isPackage ||
        (isInstalled(file) && files.resolve(specifier, from, format) === file)
        ? specifier
        : specifierFor(from, file);
    }

    // `require` finds a file without its extension, and so may go on doing that.
    const spelt = resolve(dirname(importer), specifier);
    const isSpeltOut =
      !file ||
      (format === "commonjs" &&
        [".js", ".json"].includes(extname(output || file)) &&
        !/\.[cm]?tsx?$/.test(specifier));
    const keepsSpelling = isSpeltOut || (this.keepsTypes && this.layout.mirrored.has(file));
    // What is not there may be stubbed by its spelling, or be made by the tests.
    if (
      !file &&
      isInside(this.layout.base, spelt) &&
      this.layout.mirrored.has(importer) &&
      from === this.outputOf(importer)
    )
      return specifier;
    const isStillThere = output
      ? specifierFor(from, dirname(output)) === specifierFor(importer, dirname(file))
      : false;
    if (output) return isStillThere && keepsSpelling ? specifier : specifierFor(from, output);
    return (
      specifierFor(from, isSpeltOut || this.keepsTypes ? spelt : file).replace(/^\.\/\.\.$/, "..") +
      (specifier.endsWith("/") && isSpeltOut ? "/" : "")
    );
  }

  /** Whether a file outside the inputs is TypeScript, needs compiling, or leads to one that does. */
  private mustBeBuilt(start: string): boolean {
    const { files, settings } = this;
    if (!mayHoldSpecs(files, start)) return false;
    if (
      (needsLowering(start) && !this.keepsTypes) ||
      settings.setup.some((each) => files.realPath(each) === start)
    )
      return true;
    const reached = new Set([start]);
    for (const file of reached) {
      const scan = scanFile(files, file);
      const isCompiled = (): boolean =>
        runStages(files.read(file) ?? "", { ...settings, filename: file, sourceMap: false }, files)
          .emitted?.isCompiled ?? scan.usesSpecflat;
      if (
        mayDeclare(scan, settings.dialect !== undefined) &&
        files.fact(`is compiled ${file}`, isCompiled)
      )
        return true;
      for (const next of importedFiles(files, file, scan)) reached.add(next);
    }
    return false;
  }
}
