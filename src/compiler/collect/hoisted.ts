// What a runner does to a file by itself, before it runs: it lifts calls to the top, and it finds tests beside the code under test.
import { problems } from "../diagnostics/catalogue.js";
import { DIALECT_TABLE, mocksNamed } from "../dialects/index.js";
import { keyOf, memberOn, within, wrapped, type Node } from "../parse/ast.js";
import { macroNamed } from "../resolve/macros.js";
import type { Copy, Unit } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** `const word = vi.hoisted(…)` is lifted with its variable, which a second copy would declare again. */
export function checkHoistedTwice({ report }: Collector, bodies: Copy[]): void {
  const seen = new Set<Node>();
  for (const copy of bodies) {
    const isSecond = seen.has(copy.root);
    seen.add(copy.root);
    for (const { name, node } of isSecond ? within(copy.module.references, copy.root) : []) {
      const key = keyOf(memberOn(node) ?? node) ?? "";
      if (mocksNamed(name)?.immovable?.includes(key))
        report(problems.immovable(`${name}.${key}`), { node, copy });
    }
  }
}

/** The names that are taken from an object, as members or by a pattern. */
function keysTakenFrom(object: Node): (string | undefined)[] {
  const member = memberOn(object);
  const { parent } = wrapped(object);
  if (member) return [keyOf(member)];
  const isPattern = parent.type === "VariableDeclarator" && parent.id.type === "ObjectPattern";
  return isPattern ? (parent.id as Node & { properties: Node[] }).properties.map(keyOf) : [];
}

/** `const { it } = import.meta.vitest` declares tests that the compiler does not follow. */
export function checkInSourceTests(collector: Collector, { module, copy, root }: Unit): void {
  const needsCompiler = collector.values.length > 0 || root.hooks.length > 0;
  for (const { node } of module.references.filter(({ name }) => name === "import.meta")) {
    const member = memberOn(node);
    const dialect = Object.values(DIALECT_TABLE).find(
      ({ inSource }) => member && inSource !== undefined && inSource === keyOf(member),
    );
    const takesWords =
      dialect && keysTakenFrom(member!).some((key) => macroNamed(dialect, key ?? ""));
    if (!takesWords) continue;
    if (needsCompiler) collector.report(problems.inSourceTests(), { node: member!, copy });
    else if (collector.options.setup.length > 0)
      collector.doubt(problems.inSourceTests(), { node: member!, copy });
  }
}
