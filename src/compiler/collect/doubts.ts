// Finds code that might change its meaning when flattened. A file with no macros is left nested if it has any.
import { problems } from "../diagnostics/catalogue.js";
import { DIALECT_TABLE, mocksNamed } from "../dialects/index.js";
import { patternAround } from "../effects/declarations.js";
import {
  callOf,
  isCall,
  isFunction,
  isMember,
  keyOf,
  memberOn,
  stringOf,
  unwrap,
  within,
  wrapped,
  type Call,
  type Node,
} from "../parse/ast.js";
import { isRequire } from "../parse/calls.js";
import type { Binding, Reference } from "../parse/scope.js";
import { listLoopedBy } from "../parse/shapes.js";
import { isRelative } from "../paths.js";
import type { ModuleGraph } from "../resolve/graph.js";
import { WORDS, type Guests } from "../resolve/guests.js";
import { chainOf, ownerOf } from "../spec/copy.js";
import type { Copy, Group, Origin } from "../spec/tree.js";
import { isNative, type Collector } from "./collector.js";

/** Globals that declare nothing. They are listed, since the process that compiles may or may not have a test library's own. */
const HARMLESS = new RegExp(
  `^(${[
    "[A-Z].*|eval|isFinite|isNaN|parse(Int|Float)|(en|de)codeURI(Component)?|(un)?escape",
    "(set|clear)(Timeout|Interval|Immediate)|queueMicrotask|structuredClone|fetch|atob|btoa",
    "expect|assert|should|sinon|chai|window|document|self|getComputedStyle|matchMedia",
    ...Object.values(DIALECT_TABLE).flatMap(({ plainGlobals = [] }) => plainGlobals),
  ].join("|")})$`,
);
/** What code may declare if nothing at all is known of it. */
const ANYTHING: Guests = { tests: true, hooks: true };

/** The code that a variable gets what it holds from: its declaration or import, and the assignments to it. */
function sourcesOf({ identifier, kind, references }: Binding): Node[] {
  const writes = references.filter(({ isWrite }) => isWrite);
  const assignments = writes.map(({ node }) => wrapped(node).parent);
  if (!identifier || kind === "parameter") return assignments;
  const holder = patternAround(identifier).parent;
  const declaration = holder.type.endsWith("Specifier") ? holder.parent : holder;
  return [listLoopedBy(declaration) ?? declaration, ...assignments];
}

/** As in `jest.requireActual("./shared").behaves()`. The call that only loads the module is not meant. */
function isLoadedByRunner({ name, node }: Reference, callee: Node): boolean {
  const loaders = mocksNamed(name)?.load;
  const member = loaders && memberOn(node);
  if (!member || member === callee || !loaders.includes(keyOf(member) ?? "")) return false;
  return isRelative(stringOf(callOf(member)?.arguments[0]) ?? "./");
}

// import.meta.glob("./*.js")
const isGlobImport = ({ name, node }: Reference): boolean =>
  name === "import.meta" && keyOf(memberOn(node) ?? node) === "glob";

/** As in `each(table).it.only(title, body)`, where the package is handed the runner in a way that cannot be followed. */
const hasTestWord = (callee: Node): boolean =>
  isMember(callee) && (WORDS.tests.test(keyOf(callee) ?? "") || hasTestWord(unwrap(callee.object)));

/** What may be declared by the modules and the unknown globals that a callee is made from. */
function guestsOf({ evaluator }: Collector, graph: ModuleGraph, { node, copy }: Origin): Guests[] {
  const found: Guests[] = [];
  const seen = new Set<Node>();
  const follow = (source: Node, from: Copy): void => {
    if (seen.has(source)) return;
    seen.add(source);
    if (source.type === "ImportDeclaration")
      found.push(graph.guestsFrom(source.source.value, from.module));
    for (const reference of within(from.module.references, source)) followName(reference, from);
  };
  const followName = (reference: Reference, from: Copy): void => {
    const { name, binding } = reference;
    const call = callOf(reference.node);
    const meaning = evaluator.useAt(reference, from)?.meaning;
    if (call && isRequire(call)) {
      found.push(graph.guestsFrom(stringOf(call.arguments[0]) ?? "", from.module));
    } else if (isLoadedByRunner(reference, node) || isGlobImport(reference)) {
      found.push(ANYTHING);
    } else if (meaning?.type === "closure") {
      follow(meaning.node, meaning.copy);
    } else if (meaning && meaning.type !== "structure" && meaning.type !== "exports") {
      // The compiler itself sees what a macro or a value declares.
    } else if (binding) {
      for (const source of sourcesOf(binding)) follow(source, ownerOf(binding, from));
    } else if (call && !HARMLESS.test(name)) {
      found.push(ANYTHING);
    }
  };
  follow(node, copy);
  return found;
}

/** Loading a module declares nothing, unless that is what it is loaded for. */
function guestsOfLoad(
  { evaluator }: Collector,
  graph: ModuleGraph,
  { node, copy }: Origin & { node: Call },
): Guests[] {
  const specifier = stringOf(node.arguments[0]);
  const meaning = evaluator.evaluate(node, copy);
  if (meaning?.type === "exports" && evaluator.linker.declaresAtTop(meaning)) return [ANYTHING];
  const isResultTaken = wrapped(node).parent.type === "VariableDeclarator" || memberOn(node);
  if (isResultTaken) return [];
  return [specifier === undefined ? ANYTHING : graph.guestsFrom(specifier, copy.module)];
}

// ruleTester.run("a rule", rule, cases)
function checkCall(collector: Collector, graph: ModuleGraph, at: Origin, group: Group): void {
  const { node, copy } = at;
  if (!isCall(node)) return;
  // sharedExamplesFor("a box", () => …) may keep its callback, and call it in another group. A flat file's callback cannot declare there.
  const takesDeclarations = copy.rewrites.get(node)?.kind === "guarded call";
  if (takesDeclarations && node.arguments.some((argument) => stringOf(argument) !== undefined))
    return collector.doubt(problems.mayHaveGuests("tests"), at);

  // At the top level a hook is in its place, and a test misses only the file's hooks.
  const hasSetup = collector.options.setup.length > 0;
  const hasHooks = hasSetup || chainOf(group).some(({ hooks }) => hooks.length > 0);
  const isInGroup = group.declaration !== undefined;
  const couldMissSomething = isInGroup || hasHooks;
  if (!couldMissSomething && !takesDeclarations) return;

  const callee = unwrap(node.callee);
  // [1, 2].forEach(…)
  if (isMember(callee) && /^(Array|Object)Expression$/.test(unwrap(callee.object).type)) return;
  if (hasHooks && node.arguments.length > 1 && hasTestWord(callee))
    return collector.doubt(problems.mayHaveGuests("tests"), at);
  const guests = isRequire(node)
    ? guestsOfLoad(collector, graph, { node, copy })
    : guestsOf(collector, graph, { node: callee, copy });
  // Where a test could miss nothing, only code that is seen to declare tests is a reason to doubt.
  const counted = couldMissSomething ? guests : guests.filter((each) => each !== ANYTHING);
  if (counted.some(({ tests }) => tests)) collector.doubt(problems.mayHaveGuests("tests"), at);
  else if (isInGroup && guests.some(({ hooks }) => hooks))
    collector.doubt(problems.mayHaveGuests("hooks"), at);
}

/** The `this` of a group's body is the runner's own object, of which another target has only a likeness. */
function checkThis(collector: Collector, { declaration, site }: Group): void {
  const dialect = declaration?.macro.dialect;
  if (!dialect || isNative(dialect, collector.options)) return;
  const members = dialect.calling.suite?.members;
  if (!members || !isFunction(site.scope.node)) return;
  for (const { node } of site.scope.bindings.get("this")?.references ?? []) {
    const member = memberOn(node);
    if (member && !members.includes(keyOf(member) ?? ""))
      collector.doubt(problems.needsRealSuite(), { node: member, copy: site.copy });
  }
}

const hasExamples = ({ children }: Group): boolean =>
  children.some((child) => child.type !== "group" || hasExamples(child));

/** Some runners fail a group that has hooks and no examples. Flattened, it would vanish. */
function checkIdleHooks(collector: Collector, group: Group): void {
  if (!group.declaration?.macro.dialect.scheduling.refusesIdleHooks) return;
  const [hook] = group.hooks;
  if (hook && !hasExamples(group)) collector.doubt(problems.idleHook(), hook.anchor);
}

export function findDoubts(collector: Collector, graph: ModuleGraph, root: Group): void {
  const groups = [root];
  for (const group of groups) {
    for (const child of group.children) if (child.type === "group") groups.push(child);
    for (const call of group.callsOut) checkCall(collector, graph, call, group);
    checkThis(collector, group);
    checkIdleHooks(collector, group);
  }
}
