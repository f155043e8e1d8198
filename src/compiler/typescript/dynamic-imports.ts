// What `import()` becomes in CommonJS. Left alone, TypeScript makes each a `require`, which cannot load every module.
import { resolve } from "node:path";
import type { Files } from "../parse/files.js";
import { isInstalled, isSource, isTypeScript } from "../paths.js";
import { formatOf, isModuleByName } from "./format.js";
import type { TypeScript } from "./library.js";
import { optionsOf } from "./tsconfig.js";

import type TS from "typescript";
/** `whichever` tries `require`, and imports what that cannot load. */
type Way = "import" | "require" | "whichever";

/** Matches an error's code and the specifier, where only `import` can do the loading. */
const NEEDS_IMPORT = String.raw`/^ERR_(REQUIRE_|PACKAGE_(PATH|IMPORT)_NOT)| (file|data):|\?/`;

function isModule(files: Files, file: string): boolean {
  if (!isSource(file)) return false;
  if (isInstalled(file)) return isModuleByName(files, file);
  const format = formatOf(files, file);
  return format === "esm" || (format === "either" && !isTypeScript(file));
}

function wayOf(
  files: Files,
  file: string,
  specifier: string | undefined,
  dependencies: string[],
): Way {
  const tscKeepsImport = /^(node\d|nodenext|preserve)/i.test(optionsOf(files, file).module ?? "");
  const ifUnresolved = tscKeepsImport ? "import" : "whichever";
  if (!specifier) return ifUnresolved;
  const imported = files.resolve(specifier, file, "esm");
  const required = files.resolve(specifier, file, "commonjs");
  // `build` has rewritten some specifiers to lead from its output, and those do not resolve from here.
  if (!imported && !required) return /\.(json|cjs)$/.test(specifier) ? "require" : ifUnresolved;
  // Only `import` takes a query or a fragment. A leading `#` is neither.
  if (!required || /[?#]/.test(specifier.slice(1))) return "import";
  dependencies.push(resolve(required));
  if (isModule(files, required)) return "import";
  // CommonJS and JSON are one copy either way, and `require` gives them the exports that a static import sees.
  return tscKeepsImport && imported && imported !== required ? "import" : "require";
}

/** The transformer that runs before TypeScript's own. `dependencies` gains the files that decided something. */
export function keepingImports(
  ts: TypeScript,
  files: Files,
  file: string,
  dependencies: string[],
): TS.TransformerFactory<TS.SourceFile> {
  const { factory } = ts;
  // An identifier is printed as it is, and TypeScript's own transformer does not know it for an import.
  const verbatim = (text: string): TS.Identifier => factory.createIdentifier(text);
  const call = (callee: TS.Expression, ...args: TS.Expression[]): TS.Expression =>
    factory.createCallExpression(callee, undefined, args);

  // ((...args) => <require>.catch((error) => <needs import> ? import(...) : Promise.reject(error)))(specifier)
  function whichever(node: TS.CallExpression): TS.Expression {
    const fallback = verbatim(
      `(error) => ${NEEDS_IMPORT}.test(error?.code + " " + specifier) ? import(specifier, options) : Promise.reject(error)`,
    );
    const required = call(node.expression, verbatim("specifier"));
    const body = call(factory.createPropertyAccessExpression(required, "catch"), fallback);
    const parameters = ["specifier", "options"].map((name) =>
      factory.createParameterDeclaration(undefined, undefined, name),
    );
    const load = factory.createArrowFunction(
      undefined,
      undefined,
      parameters,
      undefined,
      undefined,
      body,
    );
    return call(load, ...node.arguments);
  }

  return (context) => {
    const visit = (original: TS.Node): TS.Node => {
      const node = ts.visitEachChild(original, visit, context);
      if (!ts.isCallExpression(node) || node.expression.kind !== ts.SyntaxKind.ImportKeyword)
        return node;
      const [first] = node.arguments;
      const specifier = first && ts.isStringLiteralLike(first) ? first.text : undefined;
      const way = wayOf(files, file, specifier, dependencies);
      if (way === "require") return node;
      const lowered =
        way === "import" ? call(verbatim("import"), ...node.arguments) : whichever(node);
      return ts.setTextRange(lowered, node);
    };
    return (source) => (source.text.includes("import") ? (visit(source) as TS.SourceFile) : source);
  };
}
