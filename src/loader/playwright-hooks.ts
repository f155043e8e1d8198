// Playwright reads each file from the disk itself, and then lowers it, resolves its imports and keeps its map.
// All of that stays its job: it is only given the flat text in place of a spec's own.
import fs from "node:fs";
import type { LoadHook } from "node:module";
import { fileOf } from "./imports.js";
import { checked, Sources } from "./sources.js";
import type { LoaderOptions } from "./types.js";

/** Playwright loads each ES module under this name first, to get its map. */
const PREFLIGHT = /\.esm\.preflight$/;

let sources: Sources;

export function initialize(options: LoaderOptions): void {
  sources = new Sources(options);
}

/** Gives nothing for a file that stays as it is. */
export function flatTextFor(file: string): string | undefined {
  return checked(sources.get(file, "hand on"))?.code;
}

/** The flat texts that wait to be read. Several loads may be under way at once, so `withStandIn` would not do. */
const waiting = new Map<unknown, string>();
let isStandingIn = false;

function standIn(): void {
  isStandingIn = true;
  const { readFileSync } = fs;
  const read: typeof readFileSync = (path, options) => {
    const text = options === undefined ? undefined : waiting.get(path);
    if (text === undefined) return readFileSync(path, options) as never;
    waiting.delete(path);
    return text as never;
  };
  Object.assign(fs, { readFileSync: read });
}

/** For a Node that runs import hooks on a thread of their own. */
export const load: LoadHook = async (url, context, next) => {
  const file = fileOf(url.replace(PREFLIGHT, ""));
  const text = file && checked(await sources.getLater(file, "hand on"))?.code;
  if (!text) return next(url, context);
  if (!isStandingIn) standIn();
  waiting.set(file, text);
  try {
    return await next(url, context);
  } finally {
    waiting.delete(file);
  }
};
