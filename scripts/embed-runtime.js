// Lists the top-level declarations of src/runtime, so that a flat module can carry just those that it leads to.
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { format, resolveConfig } from "prettier";
import ts from "typescript";

const OUTPUT = "src/compiler/emit/helpers.generated.ts";
const BLANK = "// blank line";

/** TypeScript drops empty lines as it prints, so a comment keeps their place. */
async function javaScriptOf(file) {
  const compilerOptions = { target: "es2022", module: "preserve", useDefineForClassFields: false };
  const { outputText } = ts.transpileModule(
    readFileSync(file, "utf8").replace(/\n\n(?= )/g, `\n${BLANK}\n`),
    { compilerOptions },
  );
  const code = await format(outputText.replaceAll(BLANK, ""), {
    ...(await resolveConfig(file)),
    parser: "babel",
  });
  const source = ts.createSourceFile("helper.js", code, ts.ScriptTarget.ES2022, true);
  const host = {
    ...ts.createCompilerHost({}),
    getSourceFile: (name) => (name === "helper.js" ? source : undefined),
  };
  return {
    source,
    checker: ts
      .createProgram(
        ["helper.js"],
        { allowJs: true, noLib: true, noResolve: true, types: [] },
        host,
      )
      .getTypeChecker(),
  };
}

/** The names that a declaration uses and does not declare itself. */
function freeNames(top, checker) {
  const names = new Set();
  const visit = (node) => {
    const isName =
      ts.isIdentifier(node) &&
      node.parent.propertyName !== node &&
      (node.parent.name !== node || ts.isShorthandPropertyAssignment(node.parent));
    const [declaration] =
      (isName &&
        checker.resolveName(node.text, node, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false)
          ?.declarations) ||
      [];
    const isOwn = declaration && declaration.pos >= top.pos && declaration.end <= top.end;
    if (isName && !isOwn && !["undefined", "globalThis"].includes(node.text)) names.add(node.text);
    ts.forEachChild(node, visit);
  };
  visit(top);
  return [...names];
}

const declarations = new Map();
const seen = new Set();

/** A file comes after those that it imports, so each declaration comes after what it needs as it is made. */
async function add(file) {
  if (seen.has(file) || !seen.add(file)) return;
  const { source, checker } = await javaScriptOf(file);
  for (const node of source.statements) {
    if (node.moduleSpecifier)
      await add(join(dirname(file), node.moduleSpecifier.text.replace(/js$/, "ts")));
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) continue;
    const name = (node.name ?? node.declarationList.declarations[0].name).text;
    if (declarations.has(name))
      throw new Error(`The helpers share one scope, and two are named ${name}.`);
    const text = source.text
      .slice(node.getStart(source), node.end)
      .replace(/^export /m, "")
      .replace(/^(?=.)/gm, "  ");
    declarations.set(name, { text, uses: freeNames(node, checker) });
  }
}

await add(join("src", "runtime", "index.ts"));
writeFileSync(
  OUTPUT,
  `// Generated from src/runtime by scripts/embed-runtime.js.
export const DECLARATIONS = new Map(JSON.parse(${JSON.stringify(JSON.stringify([...declarations]))}) as [string, { text: string; uses: string[] }][]);
`,
);
