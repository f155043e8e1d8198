import { problems, type Problem } from "../diagnostics/catalogue.js";
import { dialectFrom } from "../dialects/index.js";
import { nameOf, stringOf, type Node } from "../parse/ast.js";
import { functionAround } from "../parse/functions.js";
import { rangeOf, type Module } from "../parse/module.js";
import { mayHaveKey } from "../parse/shapes.js";
import type { Copy, Exports, Meaning, Missing, Origin } from "../spec/tree.js";
import type { Evaluates } from "./evaluates.js";
import { exportsOf, type Exported } from "./exports.js";
import type { ModuleGraph } from "./graph.js";
import { macroNamed } from "./macros.js";

/** Walks a module's top level, the first time that it is asked for. */
export type TopOf = (module: Module, importedAt: Origin) => Copy;

function missing(problem: Problem, { node, copy }: Origin): Missing {
  const related = { ...rangeOf(copy.module, node), message: "It is imported here." };
  return { type: "missing", problem, related };
}

const notExported = ({ specifier, importedAt }: Exports, name: string): Missing =>
  missing(problems.exportNotFound(name, specifier), importedAt);

const isTopLevelValue = (meaning: Meaning | undefined): boolean =>
  meaning?.type === "value" && !meaning.copy.parent && !functionAround(meaning.node);

/** Works out what an import stands for, through re-exports, CommonJS and cycles. */
export class Linker {
  private readonly graph: ModuleGraph;
  private readonly collectTop: TopOf;
  private readonly evaluator: Evaluates;
  /** The look-ups that have begun and not ended. One that comes round again is a cycle. */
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

  /** What the module that `source` names stands for. Returns nothing for a module with no specs and no values. */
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
    if (dialect) {
      // `require("node:test")` is itself the function `test`.
      const callable = format === "commonjs" ? macroNamed(dialect, "default") : undefined;
      return callable ?? { type: "vocabulary", dialect };
    }
    const module = this.graph.imported(specifier, copy.module, format);
    const importedAt = { node: source, copy };
    if (module === "plain") return undefined;
    if (module === "missing") return missing(problems.moduleNotFound(specifier), importedAt);
    this.topOf(module, importedAt);
    return { type: "exports", module, specifier, importedAt };
  }

  // import a = require("a"), import * as a from "a", import a from "a", import { a } from "a"
  importedBy(specifier: Node, copy: Copy): Meaning | undefined {
    if (specifier.type === "TSImportEqualsDeclaration") {
      const { moduleReference } = specifier;
      if (moduleReference.type !== "TSExternalModuleReference") return undefined;
      return this.required(moduleReference.expression, copy);
    }
    if (specifier.parent.type !== "ImportDeclaration") return undefined;
    const module = this.imported(specifier.parent.source, copy);
    if (specifier.type === "ImportNamespaceSpecifier") return module;
    const name = specifier.type === "ImportSpecifier" ? nameOf(specifier.imported) : "default";
    return this.evaluator.member(module, name);
  }

  required(source: Node, copy: Copy): Meaning | undefined {
    const meaning = this.imported(source, copy, "commonjs");
    return meaning?.type === "exports" ? this.wholeOf(meaning) : meaning;
  }

  /** What one export stands for. A look-up that `isQuiet` does not go into `module.exports = …`, and takes absence for no fault. */
  exported(exports: Exports, name: string, isQuiet = false): Meaning | undefined {
    const copy = this.topOfModule(exports);
    const result = this.guarded(`${exports.module.file}\0${name}`, () => ({
      found: this.findExport(exports, name, isQuiet, copy),
    }));
    // A cycle of re-exports exports nothing.
    if (!result) return notExported(exports, name);
    const { found } = result;
    if (found?.type === "value" && found.name === "")
      found.name = name === "default" ? "value" : name;
    return found;
  }

  private findExport(
    exports: Exports,
    name: string,
    isQuiet: boolean,
    copy: Copy,
  ): Meaning | undefined {
    const table = exportsOf(exports.module);
    const named = table.named.get(name)?.map((exported) => this.meaningOf(exported, copy));
    if (named) {
      // What else is assigned to an exported value overrides or sets it.
      const value = named.find(isTopLevelValue);
      return value ?? (named.length === 1 ? named[0] : this.evaluator.oneOf(named));
    }
    if (name === "default" && exports.module.format === "commonjs") return this.wholeOf(exports);

    // `export *` passes on all names but the default.
    const stars = name === "default" ? [] : table.stars;
    const whole = isQuiet ? [] : table.whole.map((node) => ({ node }));
    let isAbsent = table.isComplete;
    for (const source of [...stars, ...whole]) {
      const object = this.meaningOf(source, copy);
      const found = this.evaluator.member(object, name);
      if (found && found.type !== "missing") return found;
      isAbsent &&= found?.type === "missing" || lacks(object, name);
    }
    const isInherited = name in Object.prototype;
    return isAbsent && !isQuiet && !isInherited ? notExported(exports, name) : undefined;
  }

  private meaningOf(exported: Exported, copy: Copy): Meaning | undefined {
    if ("node" in exported) return this.evaluator.handedOn(exported.node, copy);
    const other = this.imported(exported.from, copy);
    return exported.name === undefined ? other : this.evaluator.member(other, exported.name);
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
      const sources = [...stars, ...whole.map((node) => ({ node }))];
      const objects = sources.map((source) => this.meaningOf(source, copy));
      return [...named.keys(), ...objects.flatMap((object) => this.evaluator.keysOf(object))];
    });
    return keys ?? [];
  }

  /** A CommonJS module that is a function or a macro is used as one. */
  private wholeOf(exports: Exports): Meaning {
    const assigned = exportsOf(exports.module).whole;
    const whole = this.guarded(exports.module, () =>
      this.evaluator.settled(assigned, this.topOfModule(exports)),
    );
    if (whole?.type === "closure") whole.exportsOf = exports;
    return whole && whole.type !== "structure" && whole.type !== "exports" ? whole : exports;
  }

  /** Returns nothing if the same look-up is already under way. */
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
  if (node?.type !== "ObjectExpression") return false;
  return !node.properties.some((property) => mayHaveKey(property, name));
}
