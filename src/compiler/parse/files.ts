import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { isRelative } from "../paths.js";
import { decodeLeniently, normalise } from "./decode.js";
import { candidatesFor, diskHost, Resolver, type Host } from "./host.js";
import { parseModule, type Module } from "./module.js";
import { linkedMap, type Output, type SourceMap } from "./source-maps.js";

/** Parsed modules, kept between compilations and checked against the file's text before each use. */
export class Cache {
  /** @internal */
  readonly modules = new Map<string, { text: string; map: string | undefined; module: Module }>();
  /** @internal */
  readonly packages = new Map<string, unknown>();
}

export interface Manifest {
  name?: string;
  type?: string;
  version?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

interface Parsing {
  inputMap?: SourceMap | undefined;
  isEntry?: boolean;
  /** For code that is inlined into another language. `file` has that language's extension. */
  translation?: { key: string; file: string; translate(source: Output): Output } | undefined;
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

  /** Works something out once for an installed file, which is taken not to change. */
  ofPackage<Value>(file: string, find: () => Value): Value {
    return remembered(this.cache.packages, file, find) as Value;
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
      const found =
        this.host.resolve?.(specifier, importer, format) ??
        this.resolver.resolve(specifier, importer, format);
      // The resolver sees only the disk, and another host may have files that are not there.
      const readsDisk = this.host.readFile === diskHost.readFile;
      if (found !== undefined || readsDisk || !isRelative(specifier)) return found;
      return candidatesFor(specifier, importer).find((file) => this.read(file) !== undefined);
    });
  }

  /** The path by which a resolver would know a file, with its symbolic links followed. */
  realPath(file: string): string {
    return this.fact(`real ${file}`, () => (existsSync(file) ? realpathSync(file) : file));
  }

  /** The file of a given name in a file's folder or the closest one above it. */
  nearest(name: string, file: string): string | undefined {
    const folder = dirname(file);
    return this.fact(`nearest ${name} ${folder}`, () => {
      const here = join(folder, name);
      if (this.read(here) !== undefined) return here;
      return folder === file ? undefined : this.nearest(name, folder);
    });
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

  /** Parses a file, or takes it from the cache. */
  parse(
    file: string,
    content: string | Uint8Array,
    { inputMap: given, isEntry, translation }: Parsing = {},
  ): Module {
    const text = normalise(content, file);
    const inputMap = given ?? linkedMap(text, file, (mapFile) => this.peek(mapFile));
    const key = `${translation?.key ?? ""}\0${file}`;
    const known = this.cache.modules.get(key);
    if (known?.text === text && known.map === inputMap?.mappings) return known.module;

    const isInModulePackage = (): boolean => this.manifestOf(file).type === "module";
    const source = { code: text, map: inputMap };
    const { code, map } = translation?.translate(source) ?? source;
    const language = translation?.file ?? file;
    const module = parseModule(code, language, { inputMap: map, isInModulePackage });
    module.file = file;
    // Only a module that exports something can be asked for again.
    if (text.includes("export") || !isEntry)
      this.cache.modules.set(key, { text, map: inputMap?.mappings, module });
    return module;
  }
}
