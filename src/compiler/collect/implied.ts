// With no `dialect` set, a file that uses a macro beside its runner's globals is in that runner's dialect.
import { isError, type Diagnostic } from "../diagnostics/diagnostic.js";
import type { Dialect } from "../dialects/dialect.js";
import { pick } from "../lists.js";
import { callOf, memberOn, stringOf, type Node } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import { specifiersIn } from "../parse/specifiers.js";
import { exportsAnything } from "../resolve/exports.js";
import type { ModuleGraph } from "../resolve/graph.js";
import { declaringRoleOf } from "../resolve/macros.js";
import type { Group, Spec } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import { collect } from "./collect.js";
import type { CollectOptions } from "./collector.js";

interface GlobalCall {
  role: string;
  call: Node;
}

/** The whole call that a name starts, as in `it.each(rows)("…", body)`. `last` is the latest call on the way out. */
function outermostCall(link: Node, last?: Node): Node | undefined {
  const call = callOf(link);
  if (call) return outermostCall(call, call);
  const isTag = link.parent.type === "TaggedTemplateExpression";
  const next = isTag ? link.parent : memberOn(link);
  return next ? outermostCall(next, last) : last;
}

/** The calls in a module of a dialect's words, as globals. */
function globalCallsIn(module: Module, dialect: Dialect): GlobalCall[] {
  return pick(module.references, ({ name, binding, node }) => {
    const role = binding ? undefined : declaringRoleOf(dialect, name);
    const call = role && outermostCall(node);
    return role && call && { role, call };
  });
}

export const importsSpecflat = (module: Module): boolean =>
  specifiersIn(module).some((specifier) => stringOf(specifier) === "specflat");

/** Whether a module's own text settles that it is in the dialect. A shared module must get the same answer when it is compiled by itself. */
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
  const takesEager = spec.libraries.some((unit) =>
    unit.root.hooks.some(({ makes }) => makes?.isImported),
  );
  const hasHooks = root.hooks.length > 0 || root.definitions.length > 0 || takesEager;
  return calls.some(
    ({ role, call }) =>
      spec.valuesIn({ node: call, copy }).size > 0 ||
      (role === "group" && declaresAnything) ||
      (role === "example" && hasHooks),
  );
}

/** Reads a spec, with its runner's globals if it needs them. The last argument is the target that the project runs its tests on. */
export function collectInItsDialect(
  graph: ModuleGraph,
  options: CollectOptions,
  diagnostics: Diagnostic[],
  { runner }: Target,
): Spec {
  const dialect = !options.dialect && runner?.hasGlobals ? runner.dialect : undefined;
  const calls = dialect ? globalCallsIn(graph.entry, dialect) : [];
  if (!dialect || calls.length === 0) return collect(graph, options, diagnostics);

  if (!isPlainlyImplied(graph.entry, dialect)) {
    const found: Diagnostic[] = [];
    const spec = collect(graph, options, found);
    if (!found.some(isError) && !needsGlobals(spec, calls)) {
      diagnostics.push(...found);
      return spec;
    }
  }
  const hasGlobals = (module: Module): boolean =>
    module === graph.entry || isPlainlyImplied(module, dialect);
  const spec = collect(graph, { ...options, dialect, hasGlobals }, diagnostics);
  spec.isImplied = true;
  return spec;
}

function hasOnlyOwnSteps({ hooks, children }: Group): boolean {
  if (!hooks.every(({ dialect }) => dialect.isOwn)) return false;
  return children.every((child) =>
    child.type === "group" ? hasOnlyOwnSteps(child) : child.declaration.macro.dialect.isOwn,
  );
}

/** Whether a file has only the runner's global groups, around examples and hooks that are all specflat's. */
export function keepsOwnOrder({ entry, isImplied }: Spec): boolean {
  return isImplied === true && hasOnlyOwnSteps(entry.root);
}
