// TypeScript and JSX become JavaScript with the meaning that tsc gives them.
import { problems } from "../diagnostics/catalogue.js";
import { pointAt, type Diagnostic } from "../diagnostics/diagnostic.js";
import { childrenOf, contains, type Node, type Span } from "../parse/ast.js";
import type { Files } from "../parse/files.js";
import type { Module } from "../parse/module.js";
import { compose, type Output, type SourceMap } from "../parse/source-maps.js";
import { isTypeScript } from "../paths.js";
import { patched, patchedInPlace } from "../text/patch.js";
import { erasures } from "./erase.js";
import { transpile, type Transpiling } from "./transpile.js";
import { treeOf } from "./tree.js";
import { optionsOf, tsconfigOf } from "./tsconfig.js";
import { passesOnNames } from "./type-imports.js";

export { treeOf };

export interface Lowering extends Omit<Transpiling, "readsImports"> {
  /** For output that people will read. */
  tidies?: boolean;
  /** Code that keeps every position gets no map, as when Node strips it. A map would change how coverage counts its lines. */
  mayLackMap?: boolean;
  /** The syntax tree of the input, if there is one already. */
  tree?: Module | undefined;
}

export interface Lowered extends Output {
  /** The other files that decided the result. */
  dependencies: string[];
  warnings: Diagnostic[];
}

export const needsLowering = (file: string): boolean => isTypeScript(file) || file.endsWith("x");

export const isDecorated = (node: Node): boolean =>
  node.type === "Decorator" || childrenOf(node).some(isDecorated);

/** Whether lowering needs the types of other files: for decorator metadata, or so that an ES module passes on no name that is only a type. */
function readsImports(
  tree: Module | undefined,
  file: string,
  files: Files,
  { format }: Lowering,
): boolean {
  const { emitDecoratorMetadata, isolatedModules, verbatimModuleSyntax } = optionsOf(files, file);
  if (!tree || !isTypeScript(file)) return false;
  if (isolatedModules || verbatimModuleSyntax) return false;
  if (emitDecoratorMetadata && isDecorated(tree.program)) return true;
  return format === "esm" && passesOnNames(tree);
}

/** Returns nothing if erasing the types is not enough. */
function erased(
  input: Output,
  tree: Module,
  files: Files,
  { format, sourceMap, tidies = false, mayLackMap }: Lowering,
): Output | undefined {
  const { file, hasModuleSyntax, jsx, top } = tree;
  const options = optionsOf(files, file);
  if (format === "commonjs" && hasModuleSyntax) return undefined;
  if (!isTypeScript(file)) return jsx.length === 0 ? input : undefined;
  const mayBeSloppy = format !== "esm" && !top.isStrict;
  const patches = mayBeSloppy && options.alwaysStrict ? undefined : erasures(tree, options, tidies);
  if (!patches) return undefined;
  // Where every import went with the types, this keeps the file a module.
  const losesModuleSyntax =
    hasModuleSyntax && !tree.program.body.some((node) => isKeptImportOrExport(node, patches));
  const mark = losesModuleSyntax ? "\nexport {};\n" : "";
  const needsOwnMap = sourceMap && !input.map && !mayLackMap;
  if (!tidies && !needsOwnMap)
    return { code: patchedInPlace(input.code, patches) + mark, map: input.map };
  const { code, mappings } = patched(input.code, patches);
  const own: SourceMap = {
    version: 3,
    sources: [file],
    sourcesContent: [input.code],
    names: [],
    mappings,
  };
  return { code: code + mark, map: input.map ? compose(own, () => input.map) : own };
}

function isKeptImportOrExport(node: Node, patches: Span[]): boolean {
  return /^(Import|Export)/.test(node.type) && !patches.some((patch) => contains(patch, node));
}

/** The map, if one is asked for, leads through `input.map` to its sources. */
export function toJavaScript(input: Output, file: string, files: Files, how: Lowering): Lowered {
  const tree = how.tree ?? treeOf(input.code, file, files);
  const { path, sources, fault } = tsconfigOf(files, file);
  const warnings = fault ? [{ ...problems.tsconfigUnread(fault), ...pointAt(path!) }] : [];
  const needsTypes = readsImports(tree, file, files, how);
  const fast = tree && !needsTypes ? erased(input, tree, files, how) : undefined;
  const output = fast
    ? { ...fast, dependencies: [] }
    : transpile(input, file, files, { ...how, readsImports: needsTypes });
  return { ...output, dependencies: [...sources, ...output.dependencies], warnings };
}
