import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { asJavaScript, isRelative } from "../paths.js";
import { decodeLeniently, normalise } from "./decode.js";
import { candidatesFor, diskHost, Resolver, type Host } from "./host.js";
import { parseModule, type Module } from "./module.js";
import { linkedMap, type SourceMap } from "./source-maps.js";
import { stripTypes } from "./strip-types.js";

/** Parsed modules, kept between compilations and checked against the file's text before each use. */
export class Cache {
  /** @internal */
  readonly modules = new Map<string, { text: string; map: string | undefined; module: Module }>();
}

export interface Manifest {
  type?: string;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

function remembered<Value>(memory: Map<string, Value>, key: string, find: () => Value): Value {
  if (!memory.has(key)) memory.set(key, find());
  return memory.get(key)!;
}

/** The files as they are at one moment: each is read, and each specifier resolved, at most once. */
export class Files {
  /** What others have worked out from these files, which is good for as long as they are. */
  private readonly facts = new Map<string, unknown>();
  private readonly host: Host;
  private readonly cache: Cache;
  private readonly resolver = new Resolver();
  private readonly contents = new Map<string, string | Uint8Array | undefined>();
  private readonly resolutions = new Map<string, string | undefined>();

  constructor(host: Host = diskHost, cache: Cache = new Cache()) {
    this.host = host;
    this.cache = cache;
  }

  fact<Value>(key: string, find: () => Value): Value {
    return remembered(this.facts, key, find) as Value;
  }

  read(file: string): string | Uint8Array | undefined {
    return remembered(this.contents, file, () => this.host.readFile(file));
  }

  /** Reads without keeping the text, for files that are only looked through. */
  peek(file: string): string | undefined {
    const content = this.contents.get(file) ?? this.host.readFile(file);
    return content === undefined ? undefined : decodeLeniently(content);
  }

  resolve(specifier: string, importer: string, format: Module["format"]): string | undefined {
    return remembered(this.resolutions, `${format}\0${dirname(importer)}\0${specifier}`, () => {
      const probes = this.host !== diskHost && isRelative(specifier) ? candidatesFor(specifier, importer) : [];
      return (
        this.host.resolve?.(specifier, importer, format) ??
        this.resolver.resolve(specifier, importer, format) ??
        probes.find((candidate) => this.read(candidate) !== undefined)
      );
    });
  }

  /** The path by which a resolver would know a file, with its symbolic links followed. */
  realPath(file: string): string {
    return this.fact(`real ${file}`, () => (existsSync(file) ? realpathSync(file) : file));
  }

  /** The file of a given name in a file's folder or the closest one above it. */
  nearest(name: string, file: string): string | undefined {
    const folder = dirname(file);
    return this.fact(`nearest ${name} ${folder}`, () =>
      this.read(join(folder, name)) !== undefined ? join(folder, name) : folder === file ? undefined : this.nearest(name, folder),
    );
  }

  /** The package.json that governs a file. */
  manifestOf(file: string): Manifest {
    const manifest = this.nearest("package.json", file);
    return this.fact(`manifest ${manifest}`, () => {
      try {
        return (JSON.parse(this.peek(manifest!)!) as Manifest | null) ?? {};
      } catch {
        return {};
      }
    });
  }

  /** Parses a file, or takes it from the cache. `withoutTypes` is for code that is inlined into another language. */
  parse(
    file: string,
    content: string | Uint8Array,
    options: { inputMap?: SourceMap | undefined; withoutTypes?: boolean; isEntry?: boolean },
  ): Module {
    const text = normalise(content, file);
    const inputMap = options.inputMap ?? linkedMap(text, file, (mapFile) => this.peek(mapFile));
    const key = `${options.withoutTypes ? "js" : ""}\0${file}`;
    const known = this.cache.modules.get(key);
    if (known?.text === text && known.map === inputMap?.mappings) return known.module;

    const isInModulePackage = (): boolean => this.manifestOf(file).type === "module";
    let module: Module;
    if (options.withoutTypes) {
      const { code, map } = stripTypes({ code: text, map: inputMap }, file, { sourcemap: true, jsx: "preserve" });
      module = { ...parseModule(code, asJavaScript(file), { inputMap: map, isInModulePackage }), file };
    } else module = parseModule(text, file, { inputMap, isInModulePackage });
    // Only a module that exports something can be asked for again.
    if (text.includes("export") || !options.isEntry) this.cache.modules.set(key, { text, map: inputMap?.mappings, module });
    return module;
  }
}
