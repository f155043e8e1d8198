// The parts of the runtime that one module uses: imported, or written out at its end.
import type { Names } from "../lower/names.js";
import type { Module } from "../parse/module.js";
import { HELPERS_HEADING } from "../parse/scan.js";
import { NEWLINE, quote, standingFor, type Doc } from "../text/doc.js";
import { DECLARATIONS } from "./helpers.generated.js";

/** These are called only outside the tests. */
const AT_LOAD = new Set([
  "test",
  "describe",
  "teardown",
  "beforeEach",
  "afterEach",
  "aroundEach",
  "beforeAll",
  "afterAll",
  "aroundAll",
]);

/** Names for some exports or members, each given when it is first asked for. */
class Taken {
  private readonly names: Names;
  readonly locals = new Map<string, string>();

  constructor(names: Names) {
    this.names = names;
  }

  use(name: string): string {
    const known = this.locals.get(name);
    if (known) return known;
    const local = AT_LOAD.has(name) ? this.names.atLoad(name) : this.names.fresh(name);
    this.locals.set(name, local);
    return local;
  }

  /** `{ memo, slot as slot2 }`, for an import, or with a colon for a `const`. */
  pattern(renaming: " as " | ": "): string {
    const parts = [...this.locals].map(([name, local]) =>
      local === name ? name : name + renaming + local,
    );
    return `{ ${parts.sort().join(", ")} }`;
  }
}

export class Helpers extends Taken {
  /** The members of the object that collects this file's tests. */
  readonly ofFile: Taken;

  constructor(names: Names) {
    super(names);
    this.ofFile = new Taken(names);
  }

  /** The helpers that were asked for, and the declarations and globals that those use. */
  private reached(): Set<string> {
    const reached = new Set(this.locals.keys());
    for (const name of reached)
      for (const other of DECLARATIONS.get(name)?.uses ?? []) reached.add(other);
    return reached;
  }

  /** Whether the helpers that have been asked for so far need a declaration of the runtime. */
  leadTo(name: string): boolean {
    return this.reached().has(name);
  }

  imported(specifier: string, isEsm: boolean): Doc[] {
    if (this.locals.size === 0) return [];
    return [
      isEsm
        ? `import ${this.pattern(" as ")} from ${quote(specifier)};`
        : `const ${this.pattern(": ")} = require(${quote(specifier)});`,
    ];
  }

  /** The line that takes the helpers at the top of the module, and the function at the bottom that holds them. */
  embedded(module: Module, holder: string): { top: Doc[]; bottom: Doc[] } {
    if (this.locals.size === 0) return { top: [], bottom: [] };
    const wanted = [...this.locals.keys()].sort();
    const reached = this.reached();
    // The helpers must get the real `Promise`, even if the spec declares one of its own.
    const shadowed = [...reached].filter(
      (name) => !DECLARATIONS.has(name) && module.top.bindings.get(name)?.identifier,
    );
    const parts = shadowed.length > 0 ? [`  const { ${shadowed.join(", ")} } = globalThis;`] : [];
    DECLARATIONS.forEach(({ text }, name) => {
      if (reached.has(name)) parts.push(text);
    });
    parts.push(`  return { ${wanted.join(", ")} };`);
    const holding = `${HELPERS_HEADING}\nfunction ${holder}() {\n${parts.join("\n\n")}\n}`;
    return {
      top: [`const ${this.pattern(": ")} = ${holder}();`],
      bottom: [standingFor([NEWLINE, holding])],
    };
  }
}
