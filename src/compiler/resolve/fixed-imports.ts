// An import is a view of another module's variable, which that module may assign to at any time.
import { isBuiltin } from "node:module";
import { Refusal } from "../diagnostics/diagnostic.js";
import { dialectFrom } from "../dialects/index.js";
import { isFunction, isWritten, memberOn, nameOf, stringOf, type Node } from "../parse/ast.js";
import { functionAround } from "../parse/functions.js";
import { bindingAt, type Module } from "../parse/module.js";
import type { Binding } from "../parse/scope.js";
import { isInstalled } from "../paths.js";
import { exportsOf, ownExportsIn, type Exported } from "./exports.js";
import type { ModuleGraph } from "./graph.js";

/** Tells which imports never change. Node's own modules and the runners' do not. Other packages are not read, and so may. */
export class FixedImports {
  private readonly graph: ModuleGraph;
  private readonly known = new Map<Binding, boolean>();

  constructor(graph: ModuleGraph) {
    this.graph = graph;
  }

  has(binding: Binding, module: Module): boolean {
    const known = this.known.get(binding);
    if (known !== undefined) return known;
    // A cycle of re-exports proves nothing.
    this.known.set(binding, false);
    const isFixed = this.isFixed(binding.identifier!.parent, module);
    this.known.set(binding, isFixed);
    return isFixed;
  }

  private isFixed(specifier: Node, module: Module): boolean {
    const declaration = specifier.parent;
    // A namespace, and what `import a = require("a")` gives, is one object for good.
    if (declaration.type !== "ImportDeclaration") return true;
    if (specifier.type === "ImportNamespaceSpecifier") return true;
    const name = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default";
    return this.isFixedIn(declaration.source, name, module, new Set()) === true;
  }

  /** Whether an export never changes. Returns nothing if the module does not export the name. */
  private isFixedIn(
    source: Node,
    name: string,
    importer: Module,
    seen: Set<Module>,
  ): boolean | undefined {
    const specifier = stringOf(source)!;
    if (isBuiltin(specifier) || dialectFrom(specifier)) return true;
    const module = this.parsed(specifier, importer);
    if (!module) return false;
    if (seen.has(module)) return undefined;
    const path = new Set(seen).add(module);
    if (!module.hasModuleSyntax) return setsExportsOnlyAtLoad(module);

    // `nameThere` is the export's name in the module that it comes from. `export * as a` has none, and is one object for good.
    const isFixed = (exported: Exported, nameThere: string | undefined): boolean | undefined => {
      if ("from" in exported)
        return nameThere === undefined || this.isFixedIn(exported.from, nameThere, module, path);
      const { node } = exported;
      // export default function create() { … }
      const ownName = isFunction(node) && "id" in node ? node.id : undefined;
      const binding = bindingAt(module, ownName ?? node);
      return binding?.kind === "import" ? this.has(binding, module) : !binding?.isReassigned;
    };
    const { named, stars } = exportsOf(module);
    const [own] = named.get(name) ?? [];
    if (own) return isFixed(own, "from" in own ? own.name : undefined) === true;
    for (const star of stars) {
      const answer = isFixed(star, name);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  private parsed(specifier: string, importer: Module): Module | undefined {
    const { files, dependencies } = this.graph;
    const file = files.resolve(specifier, importer.file, importer.format);
    if (!file || isInstalled(file) || !/\.[cm]?[jt]sx?$/.test(file)) return undefined;
    dependencies.add(file);
    const content = files.read(file);
    try {
      return content === undefined ? undefined : files.parse(file, content);
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }
}

/** A function may replace one of the exports, and a getter may pass on another module's. */
function setsExportsOnlyAtLoad(module: Module): boolean {
  const { isComplete, stars, named } = exportsOf(module);
  const all = [...named.values()].flat();
  const hasGetter = all.some((exported) => "node" in exported && functionAround(exported.node));
  const isOnlyRead = (object: Node): boolean => {
    const member = memberOn(object);
    return member !== undefined && !isWritten(member);
  };
  const isSetLater = ownExportsIn(module).some((node) => functionAround(node) && !isOnlyRead(node));
  return isComplete && stars.length === 0 && !hasGetter && !isSetLater;
}
