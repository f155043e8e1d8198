// Which tsconfig.json governs a file, and what it says about the meaning of code.
import { dirname, join, resolve } from "node:path";
import type * as getTsconfig from "get-tsconfig";
import type { Files } from "../parse/files.js";
import { loadTsconfigReader, TsconfigReads } from "../parse/tsconfig-reads.js";
import { majorVersion } from "./library.js";

export type CompilerOptions = getTsconfig.TsConfigJson.CompilerOptions;

export interface Tsconfig {
  /** Absent if the file has none. */
  path: string | undefined;
  /** With those that it extends. */
  options: CompilerOptions;
  /** Every file that was read to find these options. */
  sources: string[];
  /** Why it could not be read. */
  fault?: string;
}

interface Project extends Tsconfig {
  references: string[];
  includes(file: string): boolean;
}

const NONE: Tsconfig = { path: undefined, options: {}, sources: [] };

function readProject(path: string): Project {
  const { parseTsconfig, createFilesMatcher } = loadTsconfigReader();
  const reads = new TsconfigReads();
  const sources = (): string[] => [path, ...reads.files];
  try {
    const config = parseTsconfig(path, reads);
    // A spec in JavaScript belongs where one in TypeScript would.
    const matches = createFilesMatcher({
      path,
      config: { ...config, compilerOptions: { ...config.compilerOptions, allowJs: true } },
    });
    const references = (config.references ?? [])
      .map((reference) => resolve(dirname(path), reference.path))
      .map((target) => (target.endsWith(".json") ? target : join(target, "tsconfig.json")));
    return {
      path,
      options: config.compilerOptions ?? {},
      sources: sources(),
      references,
      includes: (file) => Boolean(matches(file)),
    };
  } catch (error) {
    return {
      path,
      options: {},
      sources: sources(),
      references: [],
      includes: () => false,
      fault: (error as Error).message,
    };
  }
}

/** The first that includes the file, going upwards and through `references` as editors do. Failing that, the nearest. */
export function tsconfigOf(files: Files, file: string): Tsconfig {
  const projectAt = (path: string): Project =>
    files.fact(`tsconfig ${path}`, () => readProject(path));
  return files.fact(`tsconfig of ${file}`, () => {
    const seen = new Set<Project>();
    const search = (path: string): Project | undefined => {
      const project = projectAt(path);
      if (seen.has(project)) return undefined;
      seen.add(project);
      if (project.includes(file)) return project;
      return project.references.reduce<Project | undefined>(
        (found, reference) => found ?? search(reference),
        undefined,
      );
    };
    const upwards = (from: string): Project | undefined => {
      const path = files.nearest("tsconfig.json", from);
      const isLast =
        !path || dirname(dirname(path)) === dirname(path) || projectAt(path).fault !== undefined;
      return (path && search(path)) || (isLast ? undefined : upwards(dirname(path)));
    };
    const found = upwards(file);
    const [nearest] = seen;
    const { path, options, fault } = found ?? nearest ?? NONE;
    return {
      path,
      options,
      sources: [...new Set([...seen].flatMap(({ sources }) => sources))],
      ...(fault && { fault }),
    };
  });
}

/** The options of a file, with the defaults filled in that decide what its code means. */
export function optionsOf(files: Files, file: string): CompilerOptions {
  return files.fact(`options of ${file}`, () => {
    const { path, options } = tsconfigOf(files, file);
    const isOld = path !== undefined && majorVersion(files, file) < 6;
    const target = options.target ?? (isOld ? "es5" : "esnext");
    return {
      ...options,
      useDefineForClassFields:
        options.useDefineForClassFields ?? !/^es([356]|201\d|202[01])$/i.test(target),
      alwaysStrict:
        options.alwaysStrict ?? (path !== undefined && (!isOld || options.strict === true)),
    };
  });
}
