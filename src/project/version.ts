import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const OWN_PACKAGE = resolve(fileURLToPath(import.meta.url), "../../../..");

export const version = (): string =>
  (
    JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8")) as {
      version: string;
    }
  ).version;

/** Differs between any two builds, also of one version, as from a git checkout. */
export const buildStamp = (): string =>
  `${version()} ${statSync(new URL("../index.js", import.meta.url)).mtimeMs}`;
