import { problems } from "../diagnostics/catalogue.js";
import { keyOf, nameOf, stringOf, type Node } from "../parse/ast.js";
import type { ModuleGraph } from "./graph.js";
import { rangeOf, type Module } from "../parse/module.js";
import { dialectFrom } from "../dialects/index.js";
import { exportsOf, type Exported } from "./exports.js";
import { macroNamed } from "./macros.js";
import { functionAround } from "../parse/syntax.js";
import type { Copy, Exports, Meaning, Origin } from "../spec/tree.js";
import type { Evaluates } from "./evaluates.js";

/** Walks a module's top level, the first time that it is asked for. */
export type TopOf = (module: Module, importedAt: Origin) => Copy;

/** Works out what an import stands for, through re-exports, CommonJS and cycles. */
export class Linker {
  private readonly graph: ModuleGraph;
  private readonly collectTop: TopOf;
  private readonly evaluator: Evaluates;
  private inProgress = new Set<unknown>();

  constructor(graph: ModuleGraph, topOf: TopOf, evaluator: Evaluates) {
    this.graph = graph;
    this.collectTop = topOf;
    this.evaluator = evaluator;
  }

  /** What a module's own top level looks up is no part of the look-up that led to it. */
  private topOf(...args: Parameters<TopOf>): Copy {
    const outer = this.inProgress;
    this.inProgress = new Set();
    try {
      return this.collectTop(...args);
    } finally {
      this.inProgress = outer;
    }
  }

  imported(
    source: Node,
    copy: Copy,
    format?: Module["format"],
    specifier = stringOf(source),
  ): Meaning | undefined {
    if (specifier === undefined) return undefined;
    // With attributes, a file is imported as data.
    if ("attributes" in source.parent && source.parent.attributes?.length) return undefined;
    const dialect = dialectFrom(specifier);
    if (dialect)
      return (
        (format === "commonjs" && macroNamed(dialect, "default")) || { type: "vocabulary", dialect }
      );
    const module = this.graph.imported(specifier, copy.module, format);
    const importedAt = { node: source, copy };
    if (module === "plain") return undefined;
    if (module === "missing")
      return {
        type: "missing",
        problem: problems.moduleNotFound(specifier),
        related: { ...rangeOf(copy.module, source), message: "It is imported here." },
      };
    this.topOf(module, importedAt);
    return { type: "exports", module, specifier, importedAt };
  }

  importedBy(specifier: Node, copy: Copy): Meaning | undefined {
    if (specifier.type === "TSImportEqualsDeclaration") {
      return specifier.moduleReference.type === "TSExternalModuleReference"
        ? this.required(specifier.moduleReference.expression, copy)
        : undefined;
    }
    const module =
      specifier.parent.type === "ImportDeclaration"
        ? this.imported(specifier.parent.source, copy)
        : undefined;
    if (specifier.type === "ImportNamespaceSpecifier") return module;
    return this.evaluator.member(
      module,
      specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default",
      copy,
    );
  }

  required(source: Node, copy: Copy): Meaning | undefined {
    const meaning = this.imported(source, copy, "commonjs");
    return meaning?.type === "exports" ? this.wholeOf(meaning) : meaning;
  }

  exported(exports: Exports, name: string, isQuiet = false): Meaning | undefined {
    const { module, specifier, importedAt } = exports;
    const table = exportsOf(module);
    const copy = this.topOf(module, importedAt);
    const valueOf = (exported: Exported): Meaning | undefined => {
      if ("node" in exported) return this.evaluator.handedOn(exported.node, copy);
      const other = this.imported(exported.from, copy);
      return exported.name === undefined
        ? other
        : this.evaluator.member(other, exported.name, copy);
    };
    const missing: Meaning = {
      type: "missing",
      problem: problems.exportNotFound(name, specifier),
      related: {
        ...rangeOf(importedAt.copy.module, importedAt.node),
        message: "It is imported here.",
      },
    };
    const meaning = this.guarded(`${module.file}\0${name}`, () => {
      const named = table.named.get(name)?.map(valueOf);
      // What else is assigned to an exported value overrides or sets it.
      const value = named?.find(
        (each) => each?.type === "value" && !each.copy.parent && !functionAround(each.node),
      );
      if (value) return { found: value };
      if (named) return { found: named.length === 1 ? named[0] : this.evaluator.oneOf(named) };
      if (name === "default" && module.format === "commonjs")
        return { found: this.wholeOf(exports) };
      let isComplete = table.isComplete;
      for (const source of [
        ...(name === "default" ? [] : table.stars),
        ...(isQuiet ? [] : table.whole.map((node) => ({ node }))),
      ]) {
        const object = valueOf(source);
        const found = this.evaluator.member(object, name, copy);
        if (found && found.type !== "missing") return { found };
        isComplete &&= found?.type === "missing" || lacks(object, name);
      }
      return { found: isComplete && !isQuiet && !(name in {}) ? missing : undefined };
    });
    const found = meaning ? meaning.found : missing;
    if (found?.type === "value" && found.name === "")
      found.name = name === "default" ? "value" : name;
    return found;
  }

  topOfModule({ module, importedAt }: Exports): Copy {
    return this.topOf(module, importedAt);
  }

  declaresAtTop({ module, importedAt }: Exports): boolean {
    const { root } = this.topOf(module, importedAt).unit;
    return root.children.length + root.hooks.length > 0;
  }

  /** The names that are spelt out, in a module or in what it passes on as its exports. */
  keysOf({ module, importedAt }: Exports): string[] {
    const keys = this.guarded(`${module.file}\0*`, () => {
      const { named, stars, whole } = exportsOf(module);
      const copy = this.topOf(module, importedAt);
      const objects = [...stars, ...whole.map((node) => ({ node }))].map((each) =>
        "node" in each ? this.evaluator.handedOn(each.node, copy) : this.imported(each.from, copy),
      );
      return [...named.keys(), ...objects.flatMap((object) => this.evaluator.keysOf(object))];
    });
    return keys ?? [];
  }

  /** A CommonJS module that is a function or a macro is used as one. */
  private wholeOf(exports: Exports): Meaning {
    const whole = this.guarded(exports.module, () =>
      this.evaluator.settled(
        exportsOf(exports.module).whole,
        this.topOf(exports.module, exports.importedAt),
      ),
    );
    if (whole?.type === "closure") whole.exportsOf = exports;
    return whole && whole.type !== "structure" && whole.type !== "exports" ? whole : exports;
  }

  private guarded<Result>(key: unknown, find: () => Result): Result | undefined {
    if (this.inProgress.has(key)) return undefined;
    this.inProgress.add(key);
    try {
      return find();
    } finally {
      this.inProgress.delete(key);
    }
  }
}

/** Whether an object can be seen not to have a member. */
function lacks(object: Meaning | undefined, name: string): boolean {
  if (object?.type === "vocabulary") return object.dialect.isOwn === true;
  const node = object?.type === "structure" && !object.holder ? object.literal?.node : undefined;
  return (
    node?.type === "ObjectExpression" &&
    node.properties.every((property) => ![undefined, name].includes(keyOf(property)))
  );
}
