// Which copy of TypeScript works on a file.
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { lazyRequire } from "../lazy-require.js";
import type { Files } from "../parse/files.js";

import type TS from "typescript";
export type TypeScript = typeof TS;

interface Bundled {
  ts: TypeScript;
  /** Its `lib.*.d.ts` files, which are not on disk. */
  getLibFiles(): { fileName: string; text: string }[];
  /** The folder that they are taken to be in. */
  libFolderInMemoryPath: string;
}

export const loadBundled = lazyRequire<Bundled>("@ts-morph/common");

const manifestFor = (files: Files, file: string): string | undefined =>
  files.nearest("node_modules/typescript/package.json", file);

/** The major version of the project's TypeScript, whose defaults changed with 6. */
export function majorVersion(files: Files, file: string): number {
  const manifest = manifestFor(files, file);
  return manifest ? parseInt(files.manifestOf(manifest).version ?? "6") : 6;
}

/** From 5.4 to the last of 6. */
const USABLE_VERSIONS = /^(5\.([4-9]|\d\d)|6)\./;

/** The project's own TypeScript, unless it has none, an old one, or one without this API, as TypeScript 7 is. */
export function ownTypeScript(files: Files, file: string): TypeScript | undefined {
  const manifest = manifestFor(files, file);
  if (!manifest) return undefined;
  const { version = "" } = files.manifestOf(manifest);
  if (!USABLE_VERSIONS.test(version)) return undefined;
  return createRequire(file)(dirname(manifest)) as TypeScript;
}
