import { Refusal } from "../diagnostics/diagnostic.js";
import { declaresIn } from "../parse/declares.js";
import type { Files } from "../parse/files.js";
import { candidatesFor } from "../parse/host.js";
import type { Module } from "../parse/module.js";
import { leadsTo, MACRO_SOURCES, mayHoldSpecs, scanFile, type Scan } from "../parse/scan.js";
import type { Output } from "../parse/source-maps.js";
import { asJavaScript, isInstalled, isRelative, isTypeScript } from "../paths.js";
import { toJavaScript } from "../typescript/javascript.js";
import { optionsOf, tsconfigOf } from "../typescript/tsconfig.js";
import { guestsFrom, type Guests } from "./guests.js";

/** `plain` is a module that can neither declare specs nor hold values, such as the code under test. */
export type Imported = Module | "plain" | "missing";

/** The modules that one compilation reads, and the record of what it depended on. */
export class ModuleGraph {
  readonly files: Files;
  readonly entry: Module;
  /** Every file whose text or absence decided something. */
  readonly dependencies = new Set<string>();
  private readonly modules = new Map<string, Imported>();
  /** Whether the project's configuration lets a file be compiled. */
  private readonly touches: (file: string) => boolean;
  private readonly mayDeclare: (scan: Scan, file: string) => boolean;

  constructor(
    files: Files,
    entry: Module,
    hasDialect: boolean,
    touches = (_: string): boolean => true,
  ) {
    this.touches = touches;
    this.files = files;
    this.entry = entry;
    this.mayDeclare = declaresIn(files, hasDialect);
    this.modules.set(entry.file, entry);
  }

  imported(specifier: string, importer: Module, format = importer.format): Imported {
    const file = this.files.resolve(specifier, importer.file, format);
    if (file && !this.isCompiled(file)) return "plain";
    if (file && !isRelative(specifier)) this.dependOnResolution(importer.file, file);
    if (file) return this.load(file);
    // A bundler or a runner may know a bare name or a query that Node does not.
    if (!isRelative(specifier) || /[?#]/.test(specifier)) return "plain";
    for (const candidate of candidatesFor(specifier, importer.file))
      this.dependencies.add(candidate);
    return "missing";
  }

  /** What the code behind an import may declare by itself, since it is not compiled. */
  guestsFrom(specifier: string, { file: importer, format }: Module): Guests {
    const { files } = this;
    const file = MACRO_SOURCES.includes(specifier)
      ? undefined
      : files.resolve(specifier, importer, format);
    if (!file) return { tests: false, hooks: false };
    const find = (): Guests => guestsFrom(files, file, (each) => this.isCompiled(each));
    return isInstalled(file) ? files.ofPackage(file, find) : files.fact(`guests ${file}`, find);
  }

  private isCompiled(file: string): boolean {
    return mayHoldSpecs(this.files, file) && this.touches(file);
  }

  /** A module that `isWanted`, as a setup module is, gets parsed even if it shows no sign of specs. */
  load(file: string, isWanted = false): Imported {
    if (!this.modules.has(file)) this.modules.set(file, this.read(file, isWanted));
    return this.modules.get(file)!;
  }

  /** What a bare specifier means is set by the importer's tsconfig.json, or by a package.json on either side. */
  private dependOnResolution(importer: string, file: string): void {
    const nearest = [
      ...tsconfigOf(this.files, importer).sources,
      this.files.nearest("package.json", importer),
      this.files.nearest("package.json", file),
    ];
    for (const each of nearest) if (each) this.dependencies.add(each);
  }

  private read(file: string, isWanted: boolean): Imported {
    const seen = new Set<string>();
    const isRelevant = leadsTo(this.files, file, this.mayDeclare, seen) || isWanted;
    for (const each of seen) this.dependencies.add(each);
    if (!isRelevant) return "plain";
    const content = this.files.read(file);
    if (content === undefined) return "missing";
    // Types may be copied into a TypeScript entry, except from .ts into .tsx, where `<T>x` is no cast.
    const keepsTypes =
      isTypeScript(this.entry.file) && (file.endsWith("x") || !this.entry.file.endsWith("x"));
    try {
      return isTypeScript(file) && !keepsTypes
        ? this.withoutTypes(file, content)
        : this.files.parse(file, content);
    } catch (error) {
      // Code that only looked as if it held specs may be in a language that is not ours to read.
      if (error instanceof Refusal && !isWanted && !scanFile(this.files, file).usesSpecflat)
        return "plain";
      throw error;
    }
  }

  private withoutTypes(file: string, content: string | Uint8Array): Module {
    const { files } = this;
    for (const source of tsconfigOf(files, file).sources) this.dependencies.add(source);
    const translate = (source: Output): Output =>
      toJavaScript(source, file, files, {
        format: "preserve",
        sourceMap: true,
        keepsJsx: true,
        tidies: true,
      });
    const key = JSON.stringify(optionsOf(files, file));
    return files.parse(file, content, {
      translation: { key, file: asJavaScript(file), translate },
    });
  }
}
