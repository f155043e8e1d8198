import type { TargetName } from "../../compiler/option-names.js";

/** The runners whose own tests `eject` can write. */
export const EJECT_TARGETS = ["mocha", "jest", "vitest", "node"] as const satisfies TargetName[];

export type EjectTarget = (typeof EJECT_TARGETS)[number];
