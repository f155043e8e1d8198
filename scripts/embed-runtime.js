// Cuts src/runtime into parts, so that a flat module carries only those that it uses. A part is a top-level
// declaration, a class member, or a statement under `// @if name`, which is kept only if something else mentions that name.
import { readFileSync, writeFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { transform } from "sucrase";
import { globSync } from "tinyglobby";
import ts from "typescript";

const OUTPUT = "src/compiler/emit/helpers.generated.ts";
const TAG = /^ *\/\/ @(if (\w+)|always)\n/m;

async function javaScriptOf(file) {
  const stripped = transform(readFileSync(file, "utf8"), { transforms: ["typescript"], disableESTransforms: true }).code;
  // Types leave spaces, parentheses and line breaks behind.
  const code = await format(stripped, { ...(await resolveConfig(file)), parser: "babel" });
  const source = ts.createSourceFile("helper.js", code, ts.ScriptTarget.ES2022, true);
  const host = { ...ts.createCompilerHost({}), getSourceFile: (name) => (name === "helper.js" ? source : undefined) };
  return {
    source,
    checker: ts.createProgram(["helper.js"], { allowJs: true, noLib: true, noResolve: true, types: [] }, host).getTypeChecker(),
  };
}

const isMember = (node) => ts.isClassElement(node) && ts.isClassLike(node.parent);
const leadingText = (node) => node.getSourceFile().text.slice(node.pos, node.getStart());
const unmarked = (text) => text.replace(new RegExp(TAG, "gm"), "").replace(/^export /m, "");

function partOf(root, when, top, checker) {
  const part = { when, text: [], names: new Set(), members: new Set() };
  const { text } = root.getSourceFile();
  // The comment of a stripped type would otherwise pass for this part's own.
  let from = root === top ? root.pos + Math.max(0, leadingText(root).lastIndexOf("\n\n")) : root.pos;

  const isFree = (identifier) => {
    const declaration = checker.resolveName(identifier.text, identifier, ts.SymbolFlags.Value | ts.SymbolFlags.Alias, false)
      ?.declarations?.[0];
    return !declaration || declaration.pos < top.pos || declaration.end > top.end;
  };
  const visit = (node) => {
    const tag = node !== root && (ts.isStatement(node) || isMember(node)) ? TAG.exec(leadingText(node)) : null;
    if (node !== root && (tag || isMember(node))) {
      part.text.push(unmarked(text.slice(from, node.pos)));
      from = node.end;
      if (ts.isPropertyDeclaration(node) && !node.initializer) return;
      return void part.text.push(partOf(node, tag ? tag[2] : node.name?.text, top, checker));
    }
    if (ts.isPropertyAccessExpression(node)) part.members.add(node.name.text);
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent))
      part.members.add((node.propertyName ?? node.name).text);
    const isName =
      ts.isIdentifier(node) &&
      node.parent.propertyName !== node &&
      (node.parent.name !== node || ts.isShorthandPropertyAssignment(node.parent));
    if (isName && !["undefined", "globalThis"].includes(node.text) && isFree(node)) part.names.add(node.text);
    ts.forEachChild(node, visit);
  };
  visit(root);
  part.text.push(unmarked(text.slice(from, root.end)));
  return { ...part, text: part.text.filter(Boolean), names: [...part.names], members: [...part.members] };
}

async function helpersOf(file) {
  const { source, checker } = await javaScriptOf(file);
  return source.statements
    .filter((node) => !ts.isImportDeclaration(node) && !ts.isExportDeclaration(node) && !ts.isEmptyStatement(node))
    .map((node) => ({
      ...partOf(node, (node.name ?? node.declarationList.declarations[0].name).text, node, checker),
      isHoisted: ts.isFunctionDeclaration(node),
    }));
}

const helpers = (await Promise.all(globSync("src/runtime/**/*.ts").sort().map(helpersOf))).flat();
const twice = helpers.find(({ when }, index) => helpers.findIndex((other) => other.when === when) !== index);
if (twice) throw new Error(`The helpers share one scope, and two are named ${twice.when}.`);

writeFileSync(
  OUTPUT,
  `// Generated from src/runtime by scripts/embed-runtime.js.
import type { Helper } from "./helper.js";

export const HELPERS = JSON.parse(${JSON.stringify(JSON.stringify(helpers))}) as Helper[];
`,
);
