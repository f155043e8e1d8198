import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const OWN_PACKAGE = resolve(fileURLToPath(import.meta.url), "../../../..");

export function version(): string {
  const manifest = readFileSync(join(OWN_PACKAGE, "package.json"), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

let stamp: string | undefined;

/** Tells any two builds apart, even those of one version, as installs from git are. It is asked for each file, and read once. */
export function buildStamp(): string {
  stamp ??= `${version()} ${statSync(new URL("../index.js", import.meta.url)).mtimeMs}`;
  return stamp;
}
