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
    const refuse = (why: string): never => {
      throw new OptionError(`${why} Choose another --out-dir.`);
    };
    if (existsSync(this.outDir) && !isFolder(this.outDir))
      refuse(`${displayPath(this.outDir)} is a file.`);
    const isAmongInputs = roots.some(
      (root) => isFolder(root) && isInside(realPath(root), this.outDir),
    );
    const holdsOthers =
      isFolder(this.outDir) &&
      !existsSync(join(this.outDir, MANIFEST)) &&
      // A build that was killed at once has left only its journal and a draft of the manifest.
      readdirSync(this.outDir).some((name) => !name.includes(".specflat-build."));
    if (isAmongInputs && (holdsOthers || roots.some((root) => realPath(root) === this.outDir)))
      refuse(`The output would overwrite the inputs in ${displayPath(this.outDir)}.`);

    const paths = new Set(
      roots
        .filter((root) => existsSync(root))
        .flatMap((root) =>
          isFolder(root) ? filesIn(root, (folder) => realPath(folder) === this.outDir) : [root],
        ),
    );
    for (const path of paths) this.followImports(realPath(path));
    const sources = new Map<string, string>();
    for (const path of paths) {
      const file = realPath(path);
      const named = this.named(join(this.outDir, relative(this.base, path)));
      const isOddOneOut =
        this.lowers(file) &&
        files.manifestOf(file).type === "commonjs" &&
        this.formatOf(file) === "esm";
      const output = isOddOneOut ? named.replace(/\.js$/, ".mjs") : named;
      if (sources.has(output))
        throw new OptionError(
          `Both ${displayPath(sources.get(output)!)} and ${displayPath(path)} would become ${displayPath(output)}. Rename one.`,
        );
      sources.set(output, path);
      if (this.mirrored.has(file)) this.aliases.push([file, output]);
      else if (basename(path) !== MANIFEST) this.mirrored.set(file, output);
    }
    for (const output of sources.keys())
      if (this.mirrored.has(realPath(output)))
        refuse(`The output would overwrite the input ${displayPath(output)}.`);
  }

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

  private followImports(file: string): void {
    const { files } = this;
    if (!mayHoldSpecs(files, file) || files.manifestOf(file).type === "module") return;
    const lowered = importedFiles(files, file, scanFile(files, file)).filter((each) =>
      this.lowers(each),
    );
    if (
      lowered.length === 0 ||
      !(this.importedByModules.has(file) || formatOf(files, file) !== "commonjs")
    )
      return;
    for (const each of lowered.filter(
      (other) => !this.importedByModules.has(other) && mayBeModule(files, other),
    )) {
      this.importedByModules.add(each);
      this.followImports(each);
    }
  }

  /** Such a file leaves its package behind, so its extension has to say what kind of module it is. */
  outside(file: string): string {
    const steps = relative(realPath(this.base), file)
      .split(sep)
      .map((step) =>
        step === ".." ? "_" : step.replace(/^node_modules$/, "packages").replace(":", ""),
      );
    return this.named(join(this.outDir, OUTSIDE, ...steps)).replace(
      /\.([jt]s)$/,
      this.formatOf(file) === "esm" ? ".m$1" : ".c$1",
    );
  }

  private named(path: string): string {
    return this.keepsTypes || !isSource(path) ? path : asJavaScript(path).replace(/\.jsx$/, ".js");
  }
}
