import { Refusal } from "../diagnostics/diagnostic.js";
import type { Files } from "../parse/files.js";
import { parseModule, type Module } from "../parse/module.js";

/** Returns nothing for code that our parser cannot read, so that TypeScript can say what is wrong with it. */
export function treeOf(code: string, file: string, files: Files): Module | undefined {
  try {
    return parseModule(code, file, {
      isInModulePackage: () => files.manifestOf(file).type === "module",
      isUnlimited: true,
    });
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
