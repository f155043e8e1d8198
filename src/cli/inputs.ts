import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type * as tinyglobby from "tinyglobby";
import { lazyRequire } from "../compiler/lazy-require.js";
import { OptionError } from "../compiler/options.js";
import { isSource } from "../compiler/paths.js";

/** The record that `build` keeps of its output, which also marks a folder as holding no sources. */
export const MANIFEST = ".specflat-build.json";

const loadGlob = lazyRequire<typeof tinyglobby>("tinyglobby");
export const SPEC_NAME = /[._-](spec|test)\.[cm]?[jt]sx?$/;

export const isFolder = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Absolute paths that exist. A pattern is expanded here for the shells that do not. */
export function existingPaths(paths: string[]): string[] {
  return paths.flatMap((path) => {
    if (existsSync(path)) return [resolve(path)];
    const isPattern = /[*?{[]/.test(path);
    const matches = isPattern
      ? loadGlob().globSync(path, { absolute: true, ignore: "**/node_modules/**" })
      : [];
    if (matches.length === 0)
      throw new OptionError(isPattern ? `No file matches ${path}.` : `${path} does not exist.`);
    return matches.map((match) => resolve(match)).sort();
  });
}

/** The files under a folder, in a fixed order. Links are followed, but never back into a folder that they are in. */
export function filesIn(
  folder: string,
  skips: (path: string, name: string) => boolean,
  above: string[] = [],
): string[] {
  const real = realpathSync(folder);
  if (above.includes(real)) return [];
  return readdirSync(folder, { withFileTypes: true })
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isSymbolicLink() && !existsSync(path)) return [];
      const kind = entry.isSymbolicLink() ? statSync(path) : entry;
      if (kind.isFile()) return [path];
      if (!kind.isDirectory() || ["node_modules", ".git"].includes(entry.name)) return [];
      const isOutput = existsSync(join(path, MANIFEST));
      return isOutput || skips(path, entry.name) ? [] : filesIn(path, skips, [...above, real]);
    });
}

/** The source files among some paths, each once. `isNamed` says that a path names the file itself, and not its folder. */
export function sourcesIn(paths: string[]): { file: string; isNamed: boolean }[] {
  const isSkipped = (_: string, name: string): boolean =>
    name.startsWith(".") || name === "dist" || name === "coverage";
  const found = new Map<string, boolean>();
  for (const path of existingPaths(paths.length > 0 ? paths : ["."])) {
    const isNamed = !isFolder(path);
    const files = isNamed ? [path] : filesIn(path, isSkipped).filter(isSource);
    for (const file of files) found.set(realpathSync(file), isNamed);
  }
  return [...found].map(([file, isNamed]) => ({ file, isNamed }));
}

/** In a folder, a spec is a file that is named like one or that turns out to declare examples. */
export function findSpecs(
  paths: string[],
  setup: string[],
  declaresExamples: (file: string) => boolean,
): string[] {
  const isSetup = (file: string): boolean => setup.some((each) => realpathSync(each) === file);
  const isSpec = (file: string): boolean =>
    !isSetup(file) && (SPEC_NAME.test(file) || declaresExamples(file));
  return sourcesIn(paths)
    .filter(({ file, isNamed }) => isNamed || isSpec(file))
    .map(({ file }) => file);
}

/** `a.spec.ts:17`, and `a.spec.ts:17:5` as stack traces write it. */
export function splitLine(argument: string): { path: string; line: number | undefined } {
  const match = existsSync(argument) ? null : /^(.+?):(\d+)(?::\d+)?$/.exec(argument);
  return match ? { path: match[1]!, line: Number(match[2]) } : { path: argument, line: undefined };
}
