// Which tsconfig.json governs a file, and what it says about the meaning of code.
import { dirname, join, resolve } from "node:path";
import type { Files } from "../parse/files.js";
import { loadTsconfigReader, TsconfigReads } from "../parse/tsconfig-reads.js";
import { majorVersion } from "./library.js";

import type * as getTsconfig from "get-tsconfig";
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

/** The project at `path` if it includes a file, or else the first of its `references` that does. `seen` gains each project that is read. */
function projectIncluding(
  files: Files,
  file: string,
  path: string,
  seen: Set<Project>,
): Project | undefined {
  const project = projectAt(files, path);
  if (seen.has(project)) return undefined;
  seen.add(project);
  if (project.includes(file)) return project;
  for (const reference of project.references) {
    const found = projectIncluding(files, file, reference, seen);
    if (found) return found;
  }
  return undefined;
}

function projectAt(files: Files, path: string): Project {
  return files.fact(`tsconfig ${path}`, () => readProject(path));
}

/** Tries each tsconfig.json above a file, nearest first. One that cannot be read ends the search. */
function searchUpwards(files: Files, file: string, seen: Set<Project>): Project | undefined {
  let path = files.nearest("tsconfig.json", file);
  while (path) {
    const found = projectIncluding(files, file, path, seen);
    if (found) return found;
    const folder = dirname(path);
    const isLast = dirname(folder) === folder || projectAt(files, path).fault !== undefined;
    path = isLast ? undefined : files.nearest("tsconfig.json", folder);
  }
  return undefined;
}

/** The first tsconfig.json that includes the file, going upwards and through `references` as editors do. Failing that, the nearest. */
export function tsconfigOf(files: Files, file: string): Tsconfig {
  return files.fact(`tsconfig of ${file}`, () => {
    const seen = new Set<Project>();
    const found = searchUpwards(files, file, seen);
    const [nearest] = seen;
    const { path, options, fault } = found ?? nearest ?? NONE;
    const sources = new Set([...seen].flatMap((project) => project.sources));
    return { path, options, sources: [...sources], ...(fault && { fault }) };
  });
}

/** The options of a file, with the defaults filled in that decide what its code means. */
export function optionsOf(files: Files, file: string): CompilerOptions {
  return files.fact(`options of ${file}`, () => {
    const { path, options } = tsconfigOf(files, file);
    const isOld = path !== undefined && majorVersion(files, file) < 6;
    const target = options.target ?? (isOld ? "es5" : "esnext");
    const isBeforeClassFields = /^es([356]|201\d|202[01])$/i.test(target);
    const isStrictByDefault = path !== undefined && (!isOld || options.strict === true);
    return {
      ...options,
      useDefineForClassFields: options.useDefineForClassFields ?? !isBeforeClassFields,
      alwaysStrict: options.alwaysStrict ?? isStrictByDefault,
    };
  });
}
