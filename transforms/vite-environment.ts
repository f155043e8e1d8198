// The specs of one of Vite's environments. Each environment resolves imports in its own way.
import { isBuiltin } from "node:module";
import { problems } from "../src/compiler/diagnostics/catalogue.js";
import { pointAt } from "../src/compiler/diagnostics/diagnostic.js";
import type { Order } from "../src/compiler/option-names.js";
import type { Files } from "../src/compiler/parse/files.js";
import { scanText } from "../src/compiler/parse/scan.js";
import { isInstalled } from "../src/compiler/paths.js";
import type { Ask } from "../src/project/answers.js";
import { leadsToSpecflat } from "../src/project/concerns.js";
import type { Settings } from "../src/project/config.js";
import {
  Integration,
  leftNested,
  UNTOUCHED,
  type Transformed,
} from "../src/project/integration.js";
import { KeptResults } from "../src/project/kept.js";
import { VitestKeys } from "./vitest-keys.js";

interface Compiled {
  result: Transformed;
  /** The files that the result was made from, or checked against. */
  files: Files;
}

export class Environment {
  /** The files that each spec has copied from. */
  private readonly dependenciesOf = new Map<string, string[]>();
  private readonly name: string | undefined;
  /** Asks Vite where imports lead. */
  private readonly integration: Integration;
  /** Resolves imports by our own rules, for what must be decided before Vite can be asked. */
  private readonly unasked: Integration;
  private readonly keys: VitestKeys;

  constructor(name: string | undefined, settings: Settings) {
    this.name = name;
    this.integration = new Integration(settings);
    this.unasked = new Integration(settings);
    this.keys = new VitestKeys([settings, name]);
  }

  forget(): void {
    this.integration.forget();
    this.unasked.forget();
  }

  specsWithCopiesOf(file: string): string[] {
    const specs = [...this.dependenciesOf.keys()];
    return specs.filter((spec) => this.dependenciesOf.get(spec)!.includes(file));
  }

  /**
   * Our part of a file's key in Vitest's cache. False keeps the file out, and `undefined` adds nothing.
   * Every test file gets a key, since only Vite can tell for sure that none of its imports leads to specs.
   */
  keyOf(file: string, text: string, isTestFile: boolean): string | false | undefined {
    if (!isTestFile && !this.unasked.concerns(file, text))
      return this.hasUnknownImport(file, text) ? false : undefined;
    const { token, dependencies } = this.keys.give(this.unasked.currentFiles(), file);
    // If Vitest has the file, `transform` is not called.
    this.dependenciesOf.set(file, dependencies);
    return token && `${token} ${this.unasked.helpersFor(file)}`;
  }

  /** Whether `transform` is yet to be called for a spec, as far as can be told. */
  isStillToCome(file: string, text: string): boolean {
    if (this.dependenciesOf.has(file) || !this.unasked.concerns(file, text)) return false;
    // A result is kept under the key that was given last, so that has to be given first.
    return !this.keys.areInUse || !this.keys.give(this.unasked.currentFiles(), file).inputs;
  }

  /** `orders` are those in which the projects that run the file run their hooks. */
  async transform(
    ask: Ask,
    file: string,
    text: string,
    orders: (Order | undefined)[],
  ): Promise<Transformed> {
    const { integration } = this;
    const isOurs = await integration.asking(ask, () => integration.concerns(file, text));
    const { result, files } = isOurs
      ? await this.compileForAll(ask, file, text, orders)
      : { result: UNTOUCHED, files: integration.files };
    this.keys.keep(files, file, result);
    this.dependenciesOf.set(file, result.dependencies);
    return result;
  }

  /** An environment keeps one text for a file, so projects that share it must agree on that text. */
  private async compileForAll(
    ask: Ask,
    file: string,
    text: string,
    [first, ...others]: (Order | undefined)[],
  ): Promise<Compiled> {
    const { result, files } = await this.compile(ask, file, text, first);
    for (const order of others) {
      const other = await this.compile(ask, file, text, order);
      if (other.result.code === result.code) continue;
      const error = { ...problems.ordersDiffer(), ...pointAt(file) };
      // A file with no macros can run as it is written.
      if (!leadsToSpecflat(files, file, text)) return { result: leftNested(result, error), files };
      const { dependencies } = result;
      return { result: { ...UNTOUCHED, dependencies, errors: [error] }, files };
    }
    return { result, files };
  }

  /** Takes the result from our own cache if it can. */
  private async compile(
    ask: Ask,
    file: string,
    text: string,
    hostOrder: Order | undefined,
  ): Promise<Compiled> {
    const { integration, name } = this;
    const options = { readers: { types: false, people: false }, hostOrder };
    const kept = new KeptResults([
      integration.settings,
      options,
      name,
      integration.helpersFor(file),
    ]);
    // A wrong guess at an import makes an entry look stale, so a miss counts only once Vite has answered.
    const known = await integration.asking(ask, () => {
      const files = integration.currentFiles();
      const result = kept.read(files, file, text);
      return result && { result, files };
    });
    if (known) return known;

    return integration.asking(ask, () => {
      const files = integration.currentFiles();
      if (!integration.concerns(file, text)) return { result: UNTOUCHED, files };
      const result = integration.compile(text, file, text, options, files);
      kept.write(files, file, text, result);
      return { result, files };
    });
  }

  /** An import that only Vite can resolve may lead to specs. That is an alias, or a `#name`, which may depend on Vite's conditions. */
  private hasUnknownImport(file: string, text: string): boolean {
    if (isInstalled(file)) return false;
    const { files } = this.unasked;
    return scanText(text).imports.some(({ specifier, format }) => {
      if (isBuiltin(specifier)) return false;
      return specifier.startsWith("#") || !files.resolve(specifier, file, format);
    });
  }
}
