import { Refusal } from "../src/compiler/diagnostics/diagnostic.js";
import { RUNTIME } from "../src/compiler/parse/scan.js";
import { isTypeScript } from "../src/compiler/paths.js";
import { toJavaScript } from "../src/compiler/typescript/javascript.js";
import { optionsOf } from "../src/compiler/typescript/tsconfig.js";
import type { Config } from "../src/index.js";
import { OWN_RUNTIME } from "../src/loader/resolve.js";
import { loadSettings } from "../src/project/config.js";
import { Integration, type Transformed } from "../src/project/integration.js";
import { askRollup, report, transformFile, type PluginContext } from "./plugin.js";

interface Context extends PluginContext {
  getModuleInfo(id: string): { attributes?: object } | null;
}

/** Strips a spec's types, since Rollup's TypeScript plugin works only on the files that it loads itself. */
function withoutTypes({ files }: Integration, file: string, flat: Transformed): Transformed {
  if (flat.code === undefined || !isTypeScript(file)) return flat;
  const keepsJsx = [undefined, "preserve"].includes(optionsOf(files, file).jsx);
  try {
    const { code, map, dependencies } = toJavaScript(
      { code: flat.code, map: flat.map },
      file,
      files,
      { format: "preserve", sourceMap: true, keepsJsx },
    );
    return { ...flat, code, map, dependencies: [...flat.dependencies, ...dependencies] };
  } catch (error) {
    if (error instanceof Refusal) return { ...flat, errors: [error.diagnostic] };
    throw error;
  }
}

/** Compiles specs as Rollup loads them: its `transform` hook would drop every source of a map but one. */
export default function specflat(options: Config = {}): { name: string } {
  const integration = new Integration(loadSettings(options, "the specflat plugin"));
  const plugin = {
    name: "specflat",
    buildStart: () => integration.forget(),
    // Rollup finds no package by itself.
    resolveId: { order: "pre", handler: (id: string) => (id === RUNTIME ? OWN_RUNTIME : null) },
    load: {
      order: "pre",
      async handler(this: Context, id: string) {
        // import text from "./a.js" with { type: "text" };
        const attributes = this.getModuleInfo(id)?.attributes ?? {};
        if (Object.keys(attributes).length > 0) return null;
        const flat = await integration.asking(askRollup(this), () =>
          transformFile(integration, id),
        );
        if (!flat) return null;
        const result = withoutTypes(integration, id, flat);
        report(this, result);
        return result.code === undefined ? null : { code: result.code, map: result.map };
      },
    },
  };
  return plugin;
}
