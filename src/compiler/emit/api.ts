import { stringOf } from "../parse/ast.js";
import { specifiersIn } from "../parse/specifiers.js";
import { quote, type Doc } from "../text/doc.js";
import type { Emitter } from "./emitter.js";

/** The name of the object that holds the runner's functions, and the import that gives it. */
export function apiOf(emitter: Emitter): { name: string; imports: Doc[] } {
  return emitter.memo("api", emitter.spec, () => {
    const { spec, names, target, options } = emitter;
    const { api, dialect, loadsModulesOnly } = target.runner!;
    const { module } = spec.entry;
    // What a runner compiles for itself can always reach its package, even if it has no globals.
    const hasPackage =
      !options.readers.people || specifiersIn(module).map(stringOf).includes(dialect.source);
    if (api === "globals" || (api === "as the spec" && !hasPackage))
      return { name: "globalThis", imports: [] };
    const name = names.fresh(`${dialect.name}Api`);
    const source = quote(dialect.source);
    const isEsm = module.format === "esm" || loadsModulesOnly;
    const statement = isEsm
      ? `import * as ${name} from ${source};`
      : `const ${name} = require(${source});`;
    return { name, imports: [statement] };
  });
}
