// A module that is loaded only for its effects may declare specs, which would be lost.
import { posix } from "node:path";
import { isCall, stringOf, unwrap, wrapped, type Call, type Node } from "../parse/ast.js";
import type { Collector } from "./collector.js";
import { calledName, isRequire, passedTo, runsAtOnce } from "./syntax.js";
import type { Copy } from "./tree.js";

/** Whether nothing is taken from the module that a specifier names. */
export function isForEffect({ parent }: Node): boolean {
  if (parent.type === "ImportDeclaration") return parent.specifiers.length === 0;
  return isCall(parent) && isResultDropped(parent);
}

function isResultDropped(node: Node): boolean {
  const { parent } = wrapped(node);
  if (parent.type === "ArrowFunctionExpression") return passedTo(parent) !== undefined && runsAtOnce(parent);
  return parent.type === "ExpressionStatement" || (parent.type === "AwaitExpression" && isResultDropped(parent));
}

/** Reads such a module, so that what it declares is known. Off a runner, nothing else would notice. */
export function checkLoad(collector: Collector, call: Call, copy: Copy): void {
  const [source] = call.arguments;
  if (!source || !(isRequire(call) || call.callee.type === "Import") || !isForEffect(source)) return;
  const specifier = stringOf(source) ?? besideModule(source);
  if (specifier !== undefined) collector.evaluator.linker.imported(source, copy, isRequire(call) ? "commonjs" : "esm", specifier);
  else if (collector.options.target === "module") collector.computedLoads.push({ node: call, copy });
}

// __dirname + "/a", `${__dirname}/a`, path.join(__dirname, "a")
function besideModule(source: Node): string | undefined {
  const node = unwrap(source);
  const [folder, ...rest]: Node[] =
    node.type === "BinaryExpression" && node.operator === "+"
      ? [node.left, node.right]
      : node.type === "TemplateLiteral" && node.expressions.length === 1 && node.quasis[0]!.value.raw === ""
        ? [node.expressions[0]!, node.quasis[1]!]
        : isCall(node) && /^(join|resolve)$/.test(calledName(node))
          ? node.arguments
          : [];
  const parts = rest.map((part) => (part.type === "TemplateElement" ? part.value.raw : stringOf(part)));
  const isKnown = folder?.type === "Identifier" && folder.name === "__dirname" && parts.every((part) => part !== undefined);
  return isKnown ? `./${posix.join(".", ...parts)}` : undefined;
}
