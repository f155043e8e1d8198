import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { isError, tidy, type Diagnostic } from "../../compiler/diagnostics/diagnostic.js";
import { Cache, Files } from "../../compiler/parse/files.js";
import { diskHost } from "../../compiler/parse/host.js";
import type { Settings } from "../../project/config.js";
import { buildFile, type Built, type Site } from "./file.js";
import { Layout } from "./layout.js";
import { Outputs } from "./outputs.js";
import { Relocator } from "./relocate.js";

export interface Round {
  built: string[];
  refused: string[];
  diagnostics: Diagnostic[];
}

/** A `.js` file is an ES module or not by its nearest package.json, which may be another one in the output folder. */
function keepModuleType({ layout, files, outputs }: Site, current: Set<string>): void {
  const manifest = join(layout.outDir, "package.json");
  const wanted = files.manifestOf(join(layout.base, "index.js")).type;
  const given = files.manifestOf(layout.outDir).type;
  const differs = given !== undefined && (wanted ?? "commonjs") !== given;
  const isUsers = current.has(manifest) || (existsSync(manifest) && !outputs.owns(manifest));
  if (!differs || isUsers) return;
  outputs.write(manifest, layout.base, `${JSON.stringify(wanted ? { type: wanted } : {})}\n`);
  current.add(manifest);
}

/** Links can give one file several outputs. */
function buildEverywhere(file: string, site: Site): Built {
  const aliases = site.layout.aliases.filter(([source]) => source === file);
  const outputs = [site.relocator.outputOf(file)!, ...aliases.map(([, output]) => output)];
  const results = outputs.map((output) => buildFile(file, output, site));
  return { ...results[0]!, outputs: results.flatMap((each) => each.outputs) };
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
      const site = { layout, files, relocator, outputs, settings: this.settings };
      const round = await this.buildQueue(site, changed);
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
    // The outputs that this build stands for, whether it writes them or has them from an earlier round.
    const current = new Set<string>();
    for (const file of queue) {
      // The map of `a.js` has been written anew with that file.
      const isMapOfOutput = file.endsWith(".map") && current.has(layout.mirrored.get(file)!);
      if (!isMapOfOutput && this.isDue(file, changed)) {
        const result = buildEverywhere(file, site);
        this.known.set(file, result);
        (result.diagnostics.some(isError) ? refused : built).push(file);
        // Signals are heard only between files, so none is left half written.
        await setImmediate();
      }
      const known = this.known.get(file);
      for (const output of known?.outputs ?? []) current.add(output);
      for (const other of known?.takenAlong ?? []) if (existsSync(other)) queue.add(other);
      if (this.isInterrupted) return { built, refused, diagnostics: [] };
    }
    for (const file of this.known.keys()) if (!queue.has(file)) this.known.delete(file);
    keepModuleType(site, current);
    // The output of a source that is not in this build may be that of another build into the same folder.
    outputs.sweep(
      (output, source) => !current.has(output) && (queue.has(source) || !existsSync(source)),
    );
    const diagnostics = tidy([...this.known.values()].flatMap((each) => each.diagnostics));
    return { built, refused, diagnostics };
  }

  private isDue(file: string, changed: Set<string>): boolean {
    const earlier = this.known.get(file);
    return !earlier || [file, ...earlier.dependencies].some((each) => changed.has(each));
  }
}
