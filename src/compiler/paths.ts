import { dirname, isAbsolute, relative, sep } from "node:path";

export function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** A path as it is written into output: from the folder of `from`, the same on every system. */
export function relativeTo(from: string, file: string): string {
  return withSlashes(relative(dirname(from), file));
}

export function specifierFor(from: string, file: string): string {
  const path = relativeTo(from, file);
  return path.startsWith("../") || isAbsolute(path) ? path : `./${path}`;
}

export function isRelative(specifier: string): boolean {
  return /^\.\.?(\/|$)/.test(specifier);
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

export const isSource = (file: string): boolean =>
  /\.[cm]?[jt]sx?$/.test(file) && !/\.d\.[cm]?ts$/.test(file);
export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file);
export const isInstalled = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file);

/** The name that a TypeScript file has once its types are gone. */
export function asJavaScript(file: string): string {
  return file.replace(/\.([cm]?)tsx?$/, ".$1js");
}
