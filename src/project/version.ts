import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const OWN_PACKAGE = resolve(fileURLToPath(import.meta.url), "../../../..");

export function version(): string {
  const manifest = readFileSync(join(OWN_PACKAGE, "package.json"), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

/** Tells any two builds apart, even those of one version, as installs from git are. */
export const buildStamp = (): string =>
  `${version()} ${statSync(new URL("../index.js", import.meta.url)).mtimeMs}`;
