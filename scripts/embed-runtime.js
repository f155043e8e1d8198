// Cuts src/runtime into its declarations and class members, so that a flat module carries only those that it uses.
import { readFileSync, writeFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import ts from "typescript";

const OUTPUT = "src/compiler/emit/helpers.generated.ts";

function membersRead(root, skip = () => false) {
  const members = new Set();
  const visit = (node) => {
    if (skip(node)) return;
    if (ts.isPropertyAccessExpression(node)) members.add(node.name.text);
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) members.add((node.propertyName ?? node.name).text);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return [...members];
}

/** Resolves names to top-level declarations and globals, leaving out locals that happen to share a name. */
function freeNames(checker, root, skip = () => false) {
  const free = new Set();
  const visit = (node) => {
    if (skip(node)) return;
    if (ts.isIdentifier(node) && (node.parent.name !== node || ts.isShorthandPropertyAssignment(node.parent))) {
      const symbol = checker.resolveName(node.text, node, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false);
      const declaration = symbol?.declarations?.[0];
      const isLocal = declaration && declaration.pos >= root.pos && declaration.end <= root.end;
      if (!isLocal && node.parent.propertyName !== node) free.add(node.text);
    }
    ts.forEachChild(node, visit);
  };
  visit(root);
  return [...free].filter((name) => !["undefined", "globalThis", "arguments"].includes(name));
}

function textOf(node, end = node.end) {
  const text = node.getSourceFile().text.slice(node.pos, end);
  return text
    .replace(/^\s*\/\*\* @public \*\/$/gm, "")
    .replace(/^export /m, "")
    .replace(/^\s*\n/, "")
    .replace(/^( {4})+/gm, (indent) => " ".repeat(indent.length / 2))
    .replace(/\n\s*(else|catch|finally)\b/g, (match, word, at, all) => (all[at - 1] === "}" ? ` ${word}` : match));
}

function helpersOf(file) {
  const { outputText } = ts.transpileModule(readFileSync(file, "utf8"), { compilerOptions: { target: "es2022", module: "esnext" } });
  const source = ts.createSourceFile("helper.js", outputText, ts.ScriptTarget.ES2022, true);
  const host = { ...ts.createCompilerHost({}), getSourceFile: (name) => (name === "helper.js" ? source : undefined) };
  const checker = ts.createProgram(["helper.js"], { allowJs: true, noLib: true, noResolve: true, types: [] }, host).getTypeChecker();
  const describe = (node, skip) => ({ names: freeNames(checker, node, skip), members: membersRead(node, skip) });

  return source.statements.flatMap((node) => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return [];
    const name = (node.name ?? node.declarationList.declarations[0].name).text;
    const base = { name, isHoisted: ts.isFunctionDeclaration(node) };
    if (!ts.isClassDeclaration(node)) return [{ ...base, text: textOf(node), ...describe(node) }];
    const parts = node.members.map((member) => ({
      name: ts.isConstructorDeclaration(member) || member.getFullText().includes("@public") ? undefined : member.name.text,
      text: textOf(member),
      ...describe(member),
    }));
    return [{ ...base, text: textOf(node, node.members.pos), ...describe(node, ts.isClassElement), parts }];
  });
}

const helpers = globSync("src/runtime/**/*.ts").sort().flatMap(helpersOf);
const twice = helpers.find(({ name }, index) => helpers.findIndex((other) => other.name === name) !== index);
if (twice) throw new Error(`The helpers share one scope, and two are named ${twice.name}.`);

writeFileSync(
  OUTPUT,
  `// Generated from src/runtime by scripts/embed-runtime.js.
import type { Helper } from "./helper.js";

export const HELPERS = JSON.parse(${JSON.stringify(JSON.stringify(helpers))}) as Helper[];
`,
);
