// The wording that the terminal and the inspect page share.
import type { Prospect, Standing } from "./types.js";

/** How a definition stands to the override after it. */
export const RELATIONS: Record<Standing, string> = {
  wins: "wins",
  fallback: "otherwise",
  "built on": "builds on",
  overridden: "overrides",
};

export function headlineOf({ skipped, certain }: Prospect): string | undefined {
  if (skipped) return "Skipped. Nothing runs.";
  return certain ? undefined : "Whether it runs is decided as the file loads.";
}
