// The commands do not read a plugin's options. A setup module that is named only there would be skipped in silence.
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { displayPath } from "../compiler/diagnostics/format.js";
import { childrenOf, keyOf, stringOf, unwrap, type Node } from "../compiler/parse/ast.js";
import { readTextLeniently } from "../compiler/parse/decode.js";
import { Files } from "../compiler/parse/files.js";
import type { Settings } from "../project/config.js";

const CONFIG_NAME =
  /^(?!specflat\.)(.*\b(config|workspace)\b.*\.([cm]?[jt]s|json)|tsconfig.*\.json|package\.json)$/;
const SCRIPT_CONFIG = /(?<=\s(?:--config|-c)[= ]\s*["']?)[^\s"']+/g;
const PLUGIN = /specflat\/(vite|jest|rollup|webpack|esbuild|tsc)\b/;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The configuration files of the current folder and those above it, and the ones that the package's scripts name. */
function configFiles(): string[] {
  const files = new Files();
  const found: string[] = [];
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder))
    for (const name of namesIn(folder)) if (CONFIG_NAME.test(name)) found.push(join(folder, name));
  const manifest = found.find((file) => file.endsWith("package.json"));
  if (!manifest) return found;
  const { scripts = {} } = files.manifestOf(manifest) as { scripts?: object };
  const given = Object.values(scripts).join(" ").match(SCRIPT_CONFIG) ?? [];
  return [...new Set([...found, ...given.map((name) => resolve(dirname(manifest), name))])];
}

/** The paths in `setup: "a.js"` and `setup: ["a.js"]` under a node. A computed path is `undefined`. */
function setupsIn(node: Node): (string | undefined)[] {
  if (node.type !== "ObjectProperty") return childrenOf(node).flatMap(setupsIn);
  // A package.json may have a script of that name.
  if (keyOf(node) === "scripts") return [];
  if (keyOf(node) !== "setup") return setupsIn(node.value);
  const value = unwrap(node.value);
  const items = value.type === "ArrayExpression" ? value.elements : [value];
  return items.map((item) => stringOf(item ?? undefined));
}

/** Warns of each setup module that a plugin's options name and `settings` lack. */
export async function warnOfPluginSetup({ setup }: Settings): Promise<void> {
  const files = new Files();
  for (const file of configFiles()) {
    const text = readTextLeniently(file) ?? "";
    // Most runs end here, without loading a parser.
    if (!PLUGIN.test(text) || !/\bsetup\b/.test(text)) continue;
    const { treeOf } = await import("../compiler/typescript/tree.js");
    const tree = file.endsWith(".json")
      ? treeOf(`(${text}\n)`, `${file}.js`, files)
      : treeOf(text, file, files);
    if (!tree) continue;
    for (const name of new Set(setupsIn(tree.program))) {
      const path = name && files.realPath(resolve(dirname(file), name));
      // Any setup module that was given may be the one that is computed.
      const isUsed = setup.some((each) => !path || files.realPath(each) === path);
      if (isUsed) continue;
      process.stderr.write(
        `warning: ${displayPath(file)} gives its plugin a setup module, whose hooks this command leaves out.\n` +
          `  fix: Move \`setup\` to specflat.config.json, which the plugin reads too, or pass --setup ${path ? displayPath(path) : "<file>"}.\n`,
      );
    }
  }
}
