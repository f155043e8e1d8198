// Builds one file: copies it, or compiles it and writes it with its map.
import { existsSync, statSync } from "node:fs";
import { basename } from "node:path";
import { moveOnly, runStages } from "../../compiler/compile.js";
import { isError, Refusal, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { decodeLeniently, readBytes } from "../../compiler/parse/decode.js";
import type { Files } from "../../compiler/parse/files.js";
import { mayHoldSpecs, scanFile } from "../../compiler/parse/scan.js";
import { MAP_COMMENT, withAbsoluteSources, type Output } from "../../compiler/parse/source-maps.js";
import { isSource, relativeTo } from "../../compiler/paths.js";
import { TARGET_TABLE } from "../../compiler/targets/index.js";
import { toJavaScript } from "../../compiler/typescript/javascript.js";
import { concerns } from "../../project/concerns.js";
import { stageOptions, type Settings } from "../../project/config.js";
import { isInScope } from "../../project/scope.js";
import type { Layout } from "./layout.js";
import type { Outputs } from "./outputs.js";
import type { Relocator } from "./relocate.js";

export interface Built {
  outputs: string[];
  diagnostics: Diagnostic[];
  dependencies: string[];
  /** The files from outside the inputs that it imports. */
  takenAlong: string[];
}

/** What one round of building works with. */
export interface Site {
  layout: Layout;
  files: Files;
  relocator: Relocator;
  outputs: Outputs;
  settings: Settings;
}

/** Any quoted text that may be a specifier. Only a file with one that has to change is parsed for its imports. */
const MAY_BE_SPECIFIER = /(?:\bfrom|\bimport|\(|=)\s*["']([^"'\n]+)["']/g;
const OWNER_MAY_WRITE = 0o200;

/** Every file that the inputs import, directly or through others. */
function importedByInputs({ layout, files }: Site): Set<string> {
  return files.fact("imported by the inputs", () => {
    const reached = new Set(layout.mirrored.keys());
    for (const file of reached) {
      if (!mayHoldSpecs(files, file)) continue;
      for (const { specifier, format } of scanFile(files, file).imports)
        reached.add(files.resolve(specifier, file, format) ?? file);
    }
    return reached;
  });
}

class FileBuilder {
  readonly result: Built = { outputs: [], diagnostics: [], dependencies: [], takenAlong: [] };
  private readonly file: string;
  private readonly output: string;
  private readonly site: Site;
  private readonly takenAlong = new Set<string>();

  constructor(file: string, output: string, site: Site) {
    this.file = file;
    this.output = output;
    this.site = site;
  }

  build(bytes: Uint8Array): void {
    const { file, output, result } = this;
    const { layout, files, settings, outputs } = this.site;
    const text = isSource(file) ? decodeLeniently(bytes) : "";
    const isOurs = isSource(file) && concerns(files, file, text, settings, true);
    const lowers = layout.lowers(file);
    const mustCompile = isOurs || lowers;
    // A map of its own, or an import, may have to point to another place.
    const mayChange = mustCompile || MAP_COMMENT.test(text) || this.mayHaveImportToMove(text);
    if (!mayChange) return this.write(output, bytes);

    const stages = isOurs || isInScope(settings, file) ? runStages : moveOnly;
    const options = {
      ...stageOptions(settings),
      filename: file,
      relocate: (specifier: string, importer: string) => this.relocate(specifier, importer),
      readers: { types: !lowers, people: true },
    };
    const { code, map, diagnostics, dependencies } = stages(bytes, options, files);
    // A file that is none of ours and does not parse may be broken on purpose, as a fixture.
    if (code === undefined && !mustCompile) return this.write(output, bytes);
    result.diagnostics.push(...diagnostics);
    result.dependencies.push(...dependencies);
    result.takenAlong.push(...this.takenAlong);
    if (code !== undefined) this.finish({ code, map: withAbsoluteSources(map!, file) }, isOurs);
    if (result.diagnostics.some(isError)) outputs.withdraw(output, file);
  }

  private mayHaveImportToMove(text: string): boolean {
    const { file, output } = this;
    return [...text.matchAll(MAY_BE_SPECIFIER)].some(([match, specifier = ""]) => {
      // `log("a")` and `name = "a"` name no package, though `load("./a")` may name a file.
      const isPlainString = /^[(=]/.test(match) && !text.includes(`require${match}`);
      if (isPlainString && !specifier.startsWith(".")) return false;
      return this.site.relocator.relocate(specifier, file, output) !== specifier;
    });
  }

  private relocate(specifier: string, importer: string): string {
    const { relocator, files, layout } = this.site;
    const from = importer === this.file ? this.output : undefined;
    const moved = relocator.relocate(specifier, importer, from);
    const target = files.resolve(specifier, importer, layout.formatOf(importer));
    if (target && relocator.takenAlong.has(target)) this.takenAlong.add(target);
    return moved;
  }

  private finish(compiled: Output, isOurs: boolean): void {
    const { file, output } = this;
    const { layout, outputs } = this.site;
    try {
      this.writeWithMap(layout.lowers(file) ? this.lower(compiled, isOurs) : compiled);
    } catch (error) {
      if (error instanceof Refusal) {
        this.result.diagnostics.push(error.diagnostic);
        return;
      }
      // The old output would stand for a source that has changed.
      outputs.withdraw(output, file);
      throw error;
    }
  }

  /** Turns TypeScript or JSX into JavaScript. */
  private lower(compiled: Output, isOurs: boolean): Output {
    const { file, result } = this;
    const { layout, files, settings } = this.site;
    const { runner } = TARGET_TABLE[settings.target ?? "module"];
    const format = isOurs && runner?.loadsModulesOnly ? "esm" : layout.formatOf(file);
    const lowered = toJavaScript(compiled, file, files, { format, sourceMap: true, tidies: true });
    result.diagnostics.push(...lowered.warnings);
    result.dependencies.push(...lowered.dependencies);
    return lowered;
  }

  private writeWithMap({ code, map }: Output): void {
    const { output } = this;
    const name = basename(output);
    const sources = map!.sources.map((source) => relativeTo(output, source));
    this.write(`${output}.map`, JSON.stringify({ ...map, file: name, sources }));
    const lineEnd = code.endsWith("\n") ? "" : "\n";
    this.write(output, `${code}${lineEnd}//# sourceMappingURL=${encodeURIComponent(name)}.map\n`);
  }

  private write(path: string, content: string | Uint8Array): void {
    const { file, site } = this;
    const isUsers = !site.outputs.owns(path) && existsSync(path);
    if (isUsers && importedByInputs(site).has(path))
      throw new OptionError(
        `The output would overwrite ${displayPath(path)}, which an input imports. Choose another --out-dir.`,
      );
    const mode = path === this.output ? statSync(file).mode | OWNER_MAY_WRITE : undefined;
    site.outputs.write(path, file, content, mode);
    this.result.outputs.push(path);
  }
}

export function buildFile(file: string, output: string, site: Site): Built {
  const builder = new FileBuilder(file, output, site);
  const bytes = readBytes(file);
  if (bytes) builder.build(bytes);
  return builder.result;
}
