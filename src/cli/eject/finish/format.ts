// The project's Prettier lays the result out. Without one, TypeScript's formatter indents it.
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type * as Prettier from "prettier";
import type TS from "typescript";
import { loadBundled } from "../../../compiler/typescript/library.js";

async function prettierFor(file: string): Promise<typeof Prettier | undefined> {
  let path: string;
  try {
    path = createRequire(file).resolve("prettier");
  } catch {
    return undefined;
  }
  const module = (await import(pathToFileURL(path).href)) as { default: typeof Prettier };
  return module.default;
}

/** Follows `model`, the text that the user wrote, in its indentation, semicolons and line ends. */
function indent(code: string, file: string, model: string): string {
  const { ts } = loadBundled();
  const host: TS.LanguageServiceHost = {
    getCompilationSettings: () => ({ allowJs: true }),
    getScriptFileNames: () => [file],
    getScriptVersion: () => "1",
    getScriptSnapshot: () => ts.ScriptSnapshot.fromString(code),
    getCurrentDirectory: () => "/",
    getDefaultLibFileName: () => "lib.d.ts",
    readFile: () => undefined,
    fileExists: () => false,
  };
  const step = /^(\t| {2,})(?=[^\s*])/m.exec(model)?.[1] ?? "  ";
  const settings: TS.FormatCodeSettings = {
    ...ts.getDefaultFormatCodeSettings("\n"),
    indentSize: step === "\t" ? 4 : step.length,
    convertTabsToSpaces: step !== "\t",
    insertSpaceAfterFunctionKeywordForAnonymousFunctions: true,
    insertSpaceAfterOpeningAndBeforeClosingEmptyBraces: false,
    semicolons: /;\s*$/m.test(model)
      ? ts.SemicolonPreference.Ignore
      : ts.SemicolonPreference.Remove,
  };
  const service = ts.createLanguageService(host, undefined, ts.LanguageServiceMode.Syntactic);
  const edits = service.getFormattingEditsForDocument(file, settings);
  const text = edits.reduceRight(
    (whole, { span, newText }) =>
      whole.slice(0, span.start) + newText + whole.slice(span.start + span.length),
    code,
  );
  return `${text.trim()}\n`.replace(/\r?\n/g, model.includes("\r\n") ? "\r\n" : "\n");
}

export async function format(code: string, file: string, model: string): Promise<string> {
  const prettier = await prettierFor(file);
  const info = await prettier?.getFileInfo(file, { ignorePath: ".prettierignore" });
  if (!prettier || info?.ignored) return indent(code, file, model);
  const options = await prettier.resolveConfig(file, { editorconfig: true });
  return prettier.format(code, { ...options, filepath: file });
}
