// With no `dialect` set, a file that uses a macro beside its runner's globals is in that runner's dialect.
import type { Dialect } from "../dialects/dialect.js";
import { isError, type Diagnostic } from "../diagnostics/diagnostic.js";
import { callOf, memberOn, stringOf, type Node } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import { specifiersIn } from "../parse/specifiers.js";
import { exportsAnything } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import { macroNamed } from "../resolve/macros.js";
import type { Spec } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import { collect } from "./collect.js";
import type { CollectOptions } from "./collector.js";

interface GlobalCall {
  role: string;
  call: Node;
}

/** The whole call that a name starts, as in `it.each(rows)("…", body)`. */
function outermostCall(node: Node): Node | undefined {
  let call: Node | undefined;
  for (let link: Node | undefined = node; link;) {
    const next: Node | undefined = callOf(link);
    const isTag: boolean = link.parent.type === "TaggedTemplateExpression";
    call = next ?? call;
    link = next ?? memberOn(link) ?? (isTag ? link.parent : undefined);
  }
  return call;
}

function globalCallsIn(module: Module, dialect: Dialect): GlobalCall[] {
  return module.references.flatMap(({ name, binding, node }) => {
    const role = binding ? undefined : macroNamed(dialect, name)?.word.role;
    const call = role && role !== "helper" ? outermostCall(node) : undefined;
    return call ? { role: role!, call } : [];
  });
}

export const importsSpecflat = (module: Module): boolean =>
  specifiersIn(module).some((specifier) => stringOf(specifier) === "specflat");

/** What a module's own text settles. A shared module has to come to the same answer when it is compiled by itself. */
function isPlainlyImplied(module: Module, dialect: Dialect): boolean {
  if (!derive(module, importsSpecflat)) return false;
  const calls = globalCallsIn(module, dialect);
  const mayBeShared = calls.length > 0 && exportsAnything(module);
  return mayBeShared || calls.some(({ role }) => role === "group");
}

/** Whether a file, read with the globals as unknown functions, would not work. A hook of the runner's that does work keeps its place. */
function needsGlobals(spec: Spec, calls: GlobalCall[]): boolean {
  const { root, copy } = spec.entry;
  const declaresAnything = root.children.length + root.anchors.length > 0;
  const hasHooks = root.hooks.length > 0 || root.definitions.length > 0;
  return calls.some(
    ({ role, call }) =>
      spec.valuesIn({ node: call, copy }).size > 0 ||
      (role === "group" && declaresAnything) ||
      (role === "example" && hasHooks),
  );
}

/** The last argument is the target that the project runs its tests on. */
export function collectInItsDialect(
  graph: ModuleGraph,
  options: CollectOptions,
  diagnostics: Diagnostic[],
  { runner }: Target,
): Spec {
  const dialect = !options.dialect && runner?.hasGlobals ? runner.dialect : undefined;
  const calls = dialect ? globalCallsIn(graph.entry, dialect) : [];
  if (calls.length === 0) return collect(graph, options, diagnostics);

  if (!isPlainlyImplied(graph.entry, dialect!)) {
    const found: Diagnostic[] = [];
    const spec = collect(graph, options, found);
    if (!found.some(isError) && !needsGlobals(spec, calls)) {
      diagnostics.push(...found);
      return spec;
    }
  }
  const hasGlobals = (module: Module): boolean =>
    module === graph.entry || isPlainlyImplied(module, dialect!);
  const spec = collect(graph, { ...options, dialect, hasGlobals }, diagnostics);
  return Object.assign(spec, { isImplied: true });
}

/** Whether a file has only the runner's global groups, around examples and hooks that are all specflat's. */
export function keepsOwnOrder({ entry, isImplied }: Spec): boolean {
  const groups = [entry.root];
  for (const { children } of groups)
    groups.push(...children.filter((child) => child.type === "group"));
  const examples = groups.flatMap(({ children }) =>
    children.filter(({ type }) => type === "example"),
  );
  return (
    isImplied === true &&
    examples.every(({ declaration }) => declaration!.macro.dialect.isOwn) &&
    groups.every(({ hooks }) => hooks.every(({ dialect }) => dialect.isOwn))
  );
}
