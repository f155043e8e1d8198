// Node finds the exports of a CommonJS file in its text on disk, where one that we lower has none.
import { exportsOf } from "../compiler/resolve/exports.js";
import { stringOf } from "../compiler/parse/ast.js";
import type { Module } from "../compiler/parse/module.js";

/** An ES module that gives the exports of a file which is written as one and runs as CommonJS. Empty if there are none. */
export function facadeOf(module: Module | undefined, file: string): string {
  if (!module?.hasModuleSyntax) return "";
  const { named, stars } = exportsOf(module);
  const names = [...named.keys()].map((name) => JSON.stringify(name));
  const sources = stars.flatMap((star) =>
    "from" in star ? [JSON.stringify(stringOf(star.from))] : [],
  );
  if (names.length + sources.length === 0) return "";
  return [
    'import { createRequire } from "node:module";',
    ...sources.map((source) => `export * from ${source};`),
    `const all = createRequire(import.meta.url)(${JSON.stringify(file)});`,
    // An exported variable that is assigned later stays live.
    "const follow = (name, get, set) => Object.getOwnPropertyDescriptor(all, name)?.writable && Object.defineProperty(all, name, { get, set });",
    ...names.map(liveExport),
  ].join("\n");
}

/** `name` is a string literal. */
function liveExport(name: string, index: number): string {
  const local = `export${index}`;
  return [
    `let ${local} = all[${name}];`,
    `follow(${name}, () => ${local}, (value) => (${local} = value));`,
    `export { ${local} as ${name} };`,
  ].join(" ");
}
