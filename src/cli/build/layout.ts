import { existsSync, readdirSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import type { Files } from "../../compiler/parse/files.js";
import { importedFiles, mayHoldSpecs, scanFile } from "../../compiler/parse/scan.js";
import { asJavaScript, isInside, isSource } from "../../compiler/paths.js";
import { formatOf, mayBeModule } from "../../compiler/typescript/format.js";
import { needsLowering } from "../../compiler/typescript/javascript.js";
import { filesIn, isFolder, MANIFEST } from "../inputs.js";

/** Where files go that are compiled although they lie outside the inputs. */
const OUTSIDE = "_outside";

/** A path with its links followed, as far as it exists. */
export function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

function commonFolder([first, ...rest]: string[]): string {
  let folder = first!;
  while (!rest.every((other) => isInside(folder, other)) && dirname(folder) !== folder)
    folder = dirname(folder);
  return folder;
}

function refuseOutDir(why: string): never {
  throw new OptionError(`${why} Choose another --out-dir.`);
}

/** Whether a folder holds files, and is no build's. A build that was killed at once has left only its journal and a draft of the manifest. */
function holdsOthersFiles(folder: string): boolean {
  if (!isFolder(folder) || existsSync(join(folder, MANIFEST))) return false;
  return readdirSync(folder).some((name) => !name.includes(".specflat-build."));
}

function checkOutDir(outDir: string, roots: string[]): void {
  if (existsSync(outDir) && !isFolder(outDir)) refuseOutDir(`${displayPath(outDir)} is a file.`);
  const folders = roots.filter(isFolder).map(realPath);
  const isAmongInputs = folders.some((folder) => isInside(folder, outDir));
  if (folders.includes(outDir) || (isAmongInputs && holdsOthersFiles(outDir)))
    refuseOutDir(`The output would overwrite the inputs in ${displayPath(outDir)}.`);
}

/** Which files a build takes, and where each one goes. */
export class Layout {
  readonly base: string;
  readonly outDir: string;
  /** From each input's real path to its output. */
  readonly mirrored = new Map<string, string>();
  /** Further outputs of a file that links make an input more than once. */
  readonly aliases: [string, string][] = [];
  private readonly keepsTypes: boolean;
  private readonly files: Files;
  /** TypeScript that could be CommonJS, and that an ES module imports. Node would give its `default` wrongly. */
  private readonly importedByModules = new Set<string>();

  constructor(roots: string[], outDir: string, files: Files, keepsTypes: boolean) {
    this.keepsTypes = keepsTypes;
    this.files = files;
    this.outDir = realPath(resolve(outDir));
    this.base = commonFolder(roots.map((root) => (isFolder(root) ? root : dirname(root))));
    checkOutDir(this.outDir, roots);
    const isOutDir = (folder: string): boolean => realPath(folder) === this.outDir;
    const existing = roots.filter((root) => existsSync(root));
    const paths = new Set(
      existing.flatMap((root) => (isFolder(root) ? filesIn(root, isOutDir) : root)),
    );
    for (const path of paths) this.followImports(realPath(path));
    this.mirror(paths);
  }

  private mirror(paths: Set<string>): void {
    const sources = new Map<string, string>();
    for (const path of paths) {
      const file = realPath(path);
      const output = this.mirrorOf(path, file);
      const rival = sources.get(output);
      if (rival)
        throw new OptionError(
          `Both ${displayPath(rival)} and ${displayPath(path)} would become ${displayPath(output)}. Rename one.`,
        );
      sources.set(output, path);
      if (this.mirrored.has(file)) this.aliases.push([file, output]);
      else if (basename(path) !== MANIFEST) this.mirrored.set(file, output);
    }
    for (const output of sources.keys())
      if (this.mirrored.has(realPath(output)))
        refuseOutDir(`The output would overwrite the input ${displayPath(output)}.`);
  }

  /** The output for an input's `path`, which may be a link to `file`. */
  private mirrorOf(path: string, file: string): string {
    const output = this.named(join(this.outDir, relative(this.base, path)));
    const isModuleInCommonJsPackage =
      this.lowers(file) &&
      this.files.manifestOf(file).type === "commonjs" &&
      this.formatOf(file) === "esm";
    return isModuleInCommonJsPackage ? output.replace(/\.js$/, ".mjs") : output;
  }

  /** Whether a file is turned from TypeScript or JSX into JavaScript. */
  lowers(file: string): boolean {
    return isSource(file) && needsLowering(file) && !this.keepsTypes;
  }

  formatOf(file: string): "esm" | "commonjs" {
    const { files } = this;
    return files.fact(`built as ${file}`, () => {
      if (this.importedByModules.has(file)) return "esm";
      const isPlainlyModule = files.manifestOf(file).type === "module" && file.endsWith(".js");
      return isPlainlyModule || formatOf(files, file) !== "commonjs" ? "esm" : "commonjs";
    });
  }

  /** Fills `importedByModules` with what a file leads to. */
  private followImports(file: string): void {
    const { files } = this;
    if (!mayHoldSpecs(files, file) || files.manifestOf(file).type === "module") return;
    const lowered = importedFiles(files, file, scanFile(files, file)).filter((each) =>
      this.lowers(each),
    );
    if (lowered.length === 0) return;
    const isModule = this.importedByModules.has(file) || formatOf(files, file) !== "commonjs";
    if (!isModule) return;
    for (const each of lowered) {
      if (this.importedByModules.has(each) || !mayBeModule(files, each)) continue;
      this.importedByModules.add(each);
      this.followImports(each);
    }
  }

  /** The output for a file from outside the inputs. It leaves its package behind, so its extension has to say its format. */
  outside(file: string): string {
    // A step must not lead out of the folder, be passed over by runners, or name a drive.
    const harmless = (step: string): string =>
      step === ".." ? "_" : step.replace(/^node_modules$/, "packages").replace(":", "");
    const steps = relative(realPath(this.base), file).split(sep).map(harmless);
    const output = this.named(join(this.outDir, OUTSIDE, ...steps));
    return output.replace(/\.([jt]s)$/, this.formatOf(file) === "esm" ? ".m$1" : ".c$1");
  }

  private named(path: string): string {
    return this.keepsTypes || !isSource(path) ? path : asJavaScript(path).replace(/\.jsx$/, ".js");
  }
}
