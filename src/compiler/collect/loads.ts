// A module that is loaded only for its effects may declare specs, which would be lost.
import { posix } from "node:path";
import { callOf, isCall, stringOf, unwrap, type Node } from "../parse/ast.js";
import { calledName, callsAtOnce, passedTo } from "../parse/calls.js";
import { functionAround } from "../parse/functions.js";
import { referenceAt, type Module } from "../parse/module.js";
import { isResultUnused } from "../parse/results.js";
import type { Reference } from "../parse/scope.js";
import { onlyInitOf } from "../parse/shapes.js";
import type { Copy } from "../spec/tree.js";
import type { Collector } from "./collector.js";

/** Stands for `__dirname` while a path is worked out. */
const HERE = "\0";

/** Whether nothing is taken from the module that a specifier names. */
export function isForEffect({ parent }: Node): boolean {
  if (parent.type === "ImportDeclaration") return parent.specifiers.length === 0;
  if (!isCall(parent)) return false;
  // In `names.map((name) => require(name))` the result is used. With `forEach`, or in any other callback, it is not.
  const fn = functionAround(parent);
  const call = fn && passedTo(fn);
  const isReturnUsed = !call || (callsAtOnce(call) && calledName(call) !== "forEach");
  return isResultUnused(parent, isReturnUsed);
}

/** Reads the module in a bare `require("./a")` or `import("./a")`, so that what it declares is known. Off a runner, nothing else would notice. */
export function checkLoad(
  collector: Collector,
  { name, node, binding }: Reference,
  copy: Copy,
): void {
  if (binding?.kind !== "implicit" || (name !== "require" && name !== "import")) return;
  const [source] = callOf(node)?.arguments ?? [];
  // files.forEach(require)
  const loop = passedTo(node);
  const isLoopForEffect = loop !== undefined && callsAtOnce(loop) && isResultUnused(loop);
  const isOnlyLoaded = source ? isForEffect(source) : isLoopForEffect;
  if (!isOnlyLoaded) return;

  const path = source && pathOf(source, copy.module, new Set());
  if (!source || path === undefined) {
    if (!collector.options.target.runner)
      collector.computedLoads.push({ node: callOf(node) ?? node, copy });
    return;
  }
  const specifier = path.startsWith(HERE) ? `./${posix.normalize(`.${path.slice(1)}`)}` : path;
  const format = name === "require" ? "commonjs" : "esm";
  collector.evaluator.linker.imported(source, copy, format, specifier);
}

// __dirname + "/a", `${root}/a`, path.join(root, "a")
function pathOf(expression: Node, module: Module, outer: Set<Node>): string | undefined {
  const node = unwrap(expression);
  if (outer.has(node)) return undefined;
  const joined = (nodes: Node[], separator: string): string | undefined => {
    const parts = nodes.map((part) => pathOf(part, module, new Set(outer).add(node)));
    return parts.includes(undefined) ? undefined : parts.join(separator);
  };
  if (node.type === "TemplateElement") return node.value.cooked;
  if (node.type === "TemplateLiteral") {
    const parts = [...node.quasis, ...node.expressions].sort((a, b) => a.start - b.start);
    return joined(parts, "");
  }
  if (node.type === "BinaryExpression" && node.operator === "+")
    return joined([node.left, node.right], "");
  if (isCall(node) && /^(join|resolve)$/.test(calledName(node))) {
    const path = joined(node.arguments, "/");
    return path?.startsWith(HERE) ? path : undefined;
  }
  const binding = referenceAt(module, node)?.binding;
  const init = onlyInitOf(binding);
  if (init) return joined([init], "");
  return binding?.kind === "implicit" && binding.name === "__dirname" ? HERE : stringOf(node);
}
