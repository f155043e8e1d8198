// What a runner does to a file by itself, before it runs: it lifts calls to the top, and it finds tests beside the code under test.
import { problems } from "../diagnostics/catalogue.js";
import { DIALECT_TABLE, mocksNamed } from "../dialects/index.js";
import { keyOf, memberOn, within, wrapped, type Node } from "../parse/ast.js";
import { unpackedParts } from "../parse/shapes.js";
import { macroNamed } from "../resolve/macros.js";
import type { Copy, Unit } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** `const word = vi.hoisted(…)` is lifted with its variable, which a second copy would declare again. */
export function checkHoistedTwice({ report }: Collector, bodies: Copy[]): void {
  const seen = new Set<Node>();
  for (const copy of bodies) {
    if (!seen.has(copy.root)) {
      seen.add(copy.root);
      continue;
    }
    for (const { name, node } of within(copy.module.references, copy.root)) {
      const key = keyOf(memberOn(node) ?? node) ?? "";
      if (mocksNamed(name)?.immovable?.includes(key))
        report(problems.immovable(`${name}.${key}`), { node, copy });
    }
  }
}

/** The names that are taken from an object, as members or by a pattern. */
function keysTakenFrom(object: Node): (string | undefined)[] {
  const member = memberOn(object);
  if (member) return [keyOf(member)];
  return unpackedParts(wrapped(object).parent)?.map(keyOf) ?? [];
}

/** Whether a runner's words are taken from a member of `import.meta`. */
function givesWords(member: Node): boolean {
  const key = keyOf(member);
  if (key === undefined) return false;
  const dialect = Object.values(DIALECT_TABLE).find(({ inSource }) => inSource === key);
  return (
    dialect !== undefined && keysTakenFrom(member).some((word) => macroNamed(dialect, word ?? ""))
  );
}

/** `const { it } = import.meta.vitest` declares tests that the compiler does not follow. */
export function checkInSourceTests(collector: Collector, { module, copy, root }: Unit): void {
  const needsCompiler = collector.values.length > 0 || root.hooks.length > 0;
  for (const { name, node } of module.references) {
    const member = name === "import.meta" ? memberOn(node) : undefined;
    if (!member || !givesWords(member)) continue;
    const at = { node: member, copy };
    if (needsCompiler) collector.report(problems.inSourceTests(), at);
    else if (collector.options.setup.length > 0) collector.doubt(problems.inSourceTests(), at);
  }
}
