import { existsSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { moveOnly, runStages } from "../../compiler/compile.js";
import { isError, Refusal, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { displayPath } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { decodeLeniently, readBytes } from "../../compiler/parse/decode.js";
import { Cache, Files } from "../../compiler/parse/files.js";
import { diskHost } from "../../compiler/parse/host.js";
import { mayHoldSpecs, scanFile } from "../../compiler/parse/scan.js";
import { MAP_COMMENT, withAbsoluteSources } from "../../compiler/parse/source-maps.js";
import { isSource, relativeTo } from "../../compiler/paths.js";
import { TARGET_TABLE } from "../../compiler/targets/index.js";
import { toJavaScript } from "../../compiler/typescript/javascript.js";
import { concerns } from "../../project/concerns.js";
import { stageOptions, type Settings } from "../../project/config.js";
import { isInScope } from "../../project/scope.js";
import { Layout } from "./layout.js";
import { Outputs } from "./outputs.js";
import { Relocator } from "./relocate.js";

interface Built {
  outputs: string[];
  diagnostics: Diagnostic[];
  dependencies: string[];
  /** The files from outside the inputs that it imports. */
  takenAlong: string[];
}

/** What one round of building works with. */
interface Site {
  layout: Layout;
  files: Files;
  relocator: Relocator;
  outputs: Outputs;
}

export interface Round {
  built: string[];
  refused: string[];
  diagnostics: Diagnostic[];
}

/** Any quoted text that may be a specifier. Only a file with one that has to change is parsed for its imports. */
const MAY_BE_SPECIFIER = /(?:\bfrom|\bimport|\(|=)\s*["']([^"'\n]+)["']/g;

/** Every file that the inputs import, directly or through others. */
function importedBy({ mirrored }: Layout, files: Files): Set<string> {
  return files.fact("imported by the inputs", () => {
    const reached = new Set(mirrored.keys());
    for (const file of reached)
      for (const { specifier, format } of mayHoldSpecs(files, file)
        ? scanFile(files, file).imports
        : [])
        reached.add(files.resolve(specifier, file, format) ?? file);
    return reached;
  });
}

/** Builds a set of inputs, and after that only what a change reaches. */
export class Builder {
  isInterrupted = false;
  private readonly known = new Map<string, Built>();
  private readonly cache = new Cache();
  private readonly roots: string[];
  private readonly outDir: string;
  private readonly settings: Settings;
  private readonly keepsTypes: boolean;

  constructor(roots: string[], outDir: string, settings: Settings, keepsTypes: boolean) {
    this.roots = roots;
    this.outDir = outDir;
    this.settings = settings;
    this.keepsTypes = keepsTypes;
  }

  get dependencies(): string[] {
    return [...this.known].flatMap(([file, { dependencies }]) => [file, ...dependencies]);
  }

  async build(changed = new Set<string>()): Promise<Round> {
    const files = new Files(diskHost, this.cache);
    const layout = new Layout(this.roots, this.outDir, files, this.keepsTypes);
    const relocator = new Relocator(layout, files, this.settings, this.keepsTypes);
    const outputs = new Outputs(layout.outDir);
    try {
      const round = await this.buildQueue({ layout, files, relocator, outputs }, changed);
      outputs.save();
      return round;
    } catch (error) {
      outputs.tryToSave();
      throw error;
    }
  }

  private async buildQueue(site: Site, changed: Set<string>): Promise<Round> {
    const { layout, files, outputs } = site;
    const queue = new Set([
      ...layout.mirrored.keys(),
      ...this.settings.setup.map((each) => files.realPath(each)),
    ]);
    const built: string[] = [];
    const refused: string[] = [];
    const current = new Set<string>();
    for (const file of queue) {
      const isMapOfOutput = file.endsWith(".map") && current.has(layout.mirrored.get(file)!);
      if (!isMapOfOutput && this.isDue(file, changed)) {
        const result = this.buildEverywhere(file, site);
        this.known.set(file, result);
        (result.diagnostics.some(isError) ? refused : built).push(file);
        // Signals are heard only between files, so none is left half written.
        await setImmediate();
      }
      for (const output of this.known.get(file)?.outputs ?? []) current.add(output);
      for (const other of this.known.get(file)?.takenAlong ?? [])
        if (existsSync(other)) queue.add(other);
      if (this.isInterrupted) return { built, refused, diagnostics: [] };
    }
    for (const file of this.known.keys()) if (!queue.has(file)) this.known.delete(file);
    this.keepModuleType(layout, files, outputs, current);
    outputs.sweep(
      (output, source) => !current.has(output) && (queue.has(source) || !existsSync(source)),
    );
    return {
      built,
      refused,
      diagnostics: tidy([...this.known.values()].flatMap(({ diagnostics }) => diagnostics)),
    };
  }

  private isDue(file: string, changed: Set<string>): boolean {
    const earlier = this.known.get(file);
    return !earlier || [file, ...earlier.dependencies].some((each) => changed.has(each));
  }

  /** Links can give one file several outputs. */
  private buildEverywhere(file: string, site: Site): Built {
    const aliases = site.layout.aliases
      .filter(([source]) => source === file)
      .map(([, output]) => output);
    const results = [site.relocator.outputOf(file)!, ...aliases].map((output) =>
      this.buildFile(file, output, site),
    );
    return { ...results[0]!, outputs: results.flatMap((each) => each.outputs) };
  }

  private buildFile(
    file: string,
    output: string,
    { layout, files, relocator, outputs }: Site,
  ): Built {
    const bytes = readBytes(file);
    const takenAlong = new Set<string>();
    const result: Built = { outputs: [], diagnostics: [], dependencies: [], takenAlong: [] };
    const write = (path: string, content: string | Uint8Array): void => {
      if (!outputs.owns(path) && existsSync(path) && importedBy(layout, files).has(path))
        throw new OptionError(
          `The output would overwrite ${displayPath(path)}, which an input imports. Choose another --out-dir.`,
        );
      outputs.write(path, file, content, path === output ? statSync(file).mode | 0o200 : undefined);
      result.outputs.push(path);
    };
    const relocate = (specifier: string, importer: string): string => {
      const moved = relocator.relocate(specifier, importer, importer === file ? output : undefined);
      const target = files.resolve(specifier, importer, layout.formatOf(importer));
      if (target && relocator.takenAlong.has(target)) takenAlong.add(target);
      return moved;
    };
    if (!bytes) return result;
    const copy = (): Built => {
      write(output, bytes);
      return result;
    };

    const text = isSource(file) ? decodeLeniently(bytes) : "";
    const isOurs = isSource(file) && concerns(files, file, text, this.settings, true);
    const lowers = layout.lowers(file);
    const moves = (): boolean =>
      [...text.matchAll(MAY_BE_SPECIFIER)].some(
        ([match, specifier]) =>
          (specifier!.startsWith(".") ||
            !/^[(=]/.test(match) ||
            text.includes(`require${match}`)) &&
          relocator.relocate(specifier!, file, output) !== specifier,
      );
    if (!isOurs && !lowers && !MAP_COMMENT.test(text) && !moves()) return copy();

    const stages = isOurs || isInScope(this.settings, file) ? runStages : moveOnly;
    const { code, map, diagnostics, dependencies } = stages(
      bytes,
      {
        ...stageOptions(this.settings),
        filename: file,
        relocate,
        readers: { types: !lowers, people: true },
      },
      files,
    );
    // A file that is none of ours and does not parse may be broken on purpose, as a fixture.
    if (code === undefined && !isOurs && !lowers) return copy();
    Object.assign(result, { diagnostics, dependencies, takenAlong: [...takenAlong] });
    try {
      if (code !== undefined) {
        const compiled = { code, map: withAbsoluteSources(map!, file) };
        const format =
          isOurs && TARGET_TABLE[this.settings.target ?? "module"].runner?.loadsModulesOnly
            ? "esm"
            : layout.formatOf(file);
        const final = lowers
          ? toJavaScript(compiled, file, files, { format, sourceMap: true, tidies: true })
          : undefined;
        diagnostics.push(...(final?.warnings ?? []));
        dependencies.push(...(final?.dependencies ?? []));
        const { code: text, map: led } = final ?? compiled;
        write(
          `${output}.map`,
          JSON.stringify({
            ...led,
            file: basename(output),
            sources: led!.sources.map((source) => relativeTo(output, source)),
          }),
        );
        write(
          output,
          `${text.replace(/\n?$/, "\n")}//# sourceMappingURL=${encodeURIComponent(basename(output))}.map\n`,
        );
      }
    } catch (error) {
      if (!(error instanceof Refusal)) {
        // The old output would stand for a source that has changed.
        outputs.withdraw(output, file);
        throw error;
      }
      diagnostics.push(error.diagnostic);
    }
    if (diagnostics.some(isError)) outputs.withdraw(output, file);
    return result;
  }

  /** A `.js` file is an ES module or not by its nearest package.json, which may be another one in the output folder. */
  private keepModuleType(
    { base, outDir }: Layout,
    files: Files,
    outputs: Outputs,
    current: Set<string>,
  ): void {
    const manifest = join(outDir, "package.json");
    const wanted = files.manifestOf(join(base, "index.js")).type;
    const given = files.manifestOf(outDir).type;
    const differs = given !== undefined && (wanted ?? "commonjs") !== given;
    if (!differs || current.has(manifest) || (existsSync(manifest) && !outputs.owns(manifest)))
      return;
    outputs.write(manifest, base, `${JSON.stringify(wanted ? { type: wanted } : {})}\n`);
    current.add(manifest);
  }
}
