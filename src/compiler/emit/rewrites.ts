// What takes the place of each kind of rewritten node.
import { dialectFrom } from "../dialects/index.js";
import type { Copy, Example, Group, Rewrite, Value } from "../spec/tree.js";
import { hiddenInTurn } from "../lower/turns.js";
import { gather } from "../lists.js";
import { boundBy, isCall, unwrap, type Node, type NodeOf } from "../parse/ast.js";
import { standingOf } from "../parse/syntax.js";
import { isTypeScript } from "../paths.js";
import { latestOf, writeAnchor } from "./anchors.js";
import {
  array,
  arrow,
  block,
  call,
  commas,
  object,
  quote,
  statementsOf,
  type Code,
  type Doc,
} from "../text/doc.js";
import { local, type Emitter } from "./emitter.js";
import { isForgotten, writeFunction } from "./functions.js";
import { hooksOf, writeGroup } from "./group.js";
import { writeCallback, writeExpansion } from "./invocation.js";
import { hooksAt } from "./native.js";
import { writeNativeTest } from "./native-test.js";
import { handOver, suiteVariable } from "./file.js";
import { asArrowBody, render, renderOperand, renderPattern } from "./render.js";
import { callbackOf, contextOf } from "./pieces.js";
import { writeTest } from "./test.js";
import { modifiersOf } from "./titles.js";
import { groupFixture } from "./fixtures.js";

type Written = Code | (() => Code);

const codeOf = (written: Written): Code => (typeof written === "function" ? written() : written);

export function writeRewrite(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  rewrite: Rewrite,
  chosen?: string,
): Written {
  const { helpers } = emitter;
  switch (rewrite.kind) {
    case "erase":
      return {};
    case "text":
      return { expression: rewrite.text };
    case "example":
      return inItsTurn(
        emitter,
        rewrite.example,
        (emitter.native ? writeNativeTest : writeTest)(emitter, rewrite.example, chosen),
      );
    case "group":
      return inItsTurn(emitter, rewrite.group, writeGroup(emitter, rewrite.group, chosen));
    case "expansion":
      return writeExpansion(emitter, rewrite.invocation, node);
    case "function":
      return writeFunction(emitter, rewrite.closure, node);
    case "declarators":
      return writeDeclarators(emitter, copy, node);
    case "list":
      return writeList(emitter, copy, node, rewrite);
    case "choice":
      return writeChoice(emitter, copy, node, rewrite);
    case "macro":
      return {
        expression: call(
          helpers.use("macro"),
          object(modifiersOf(emitter, rewrite.modifiers, copy)),
        ),
      };
    case "passed":
      return { expression: standIn(emitter, rewrite.value.name) };
    case "anchor": {
      const { anchor } = rewrite;
      const link = writeAnchor(emitter, anchor);
      const isFirstGroupHook = emitter.groups.get(anchor.group)?.hooksAt?.anchor === anchor;
      const hooks = [
        ...(isFirstGroupHook ? hooksOf(emitter, anchor.group) : []),
        ...hooksAt(emitter, anchor),
      ];
      // exports.request = lazy(…)
      const exported =
        isCall(node) && !standingOf(node).statement && copy.meanings.get(node)?.type === "value"
          ? standIn(emitter, anchor.label)
          : undefined;
      if (hooks.length === 0 && !exported) return link;
      return { statements: [...statementsOf(link), ...hooks], expression: exported };
    }
    case "held":
      return { expression: callbackOf(emitter, rewrite.piece, undefined) };
    case "once": {
      const { arguments: args } = node as NodeOf<"CallExpression">;
      const callbacks = args.map((argument) => render(emitter, { copy }, argument));
      const { value, group } = rewrite;
      const once = onceValue(emitter, value, group, callbacks);
      return { expression: value.isFixture ? groupFixture(emitter, value, group, once) : once };
    }
    case "once argument": {
      const argument = render(emitter, { copy }, node, { except: node });
      const init = arrow("", asArrowBody(copy.module, node, argument));
      return { expression: onceValue(emitter, rewrite.value, rewrite.group, [init]) };
    }
    case "once parts": {
      const { pattern } = rewrite;
      const { id, init } = node as NodeOf<"VariableDeclarator">;
      const names = boundBy(id).map(({ name }) => name);
      const unpack = [
        "(",
        renderPattern(emitter, contextOf(pattern, undefined), id),
        ") => (",
        object(names),
        ")",
      ];
      return {
        expression: [
          object(names),
          " = ",
          call(
            helpers.use("partsOf"),
            render(emitter, { copy }, init!),
            array(names.map(quote)),
            unpack,
          ),
        ],
      };
    }
    case "callback": {
      const { statements = [], expression } = writeCallback(emitter, rewrite.copy);
      if (!rewrite.isGuarded) return { statements, expression };
      return { statements, expression: call(local(emitter, "here"), expression!) };
    }
    case "guarded call":
      return {
        expression: call(
          helpers.use("inPlace"),
          arrow(
            local(emitter, "here"),
            asArrowBody(copy.module, node, render(emitter, { copy }, node, { except: node })),
          ),
        ),
      };
    case "exit": {
      const original = render(emitter, { copy }, node, { except: node });
      return () => ({
        statements: [
          ...handOver(emitter),
          [original, copy.module.text[node.end - 1] === ";" ? "" : ";"],
        ],
      });
    }
  }
}

/** `callbacks` are its `init`, and perhaps its `dispose`. */
function onceValue(emitter: Emitter, { name }: Value, group: Group, callbacks: Doc[]): Doc {
  const { variable, onceLasts } = emitter.groups.get(group)!;
  const make = emitter.helpers.use("onceValue");
  if (onceLasts === "file") return call(make, quote(name), ...callbacks);
  const [init, dispose = "undefined"] = callbacks;
  const keeper =
    onceLasts === "group"
      ? call(emitter.helpers.use("madeIn"), variable!, quote(name))
      : `${suiteVariable(emitter)}.made()`;
  return call(make, quote(name), init!, dispose, arrow("", keeper));
}

/** A declaration in a loop keeps this turn's links of the values that it cannot see. */
function inItsTurn(emitter: Emitter, declared: Example | Group, written: Written): Written {
  const anchors = hiddenInTurn(declared);
  if (anchors.length === 0) return written;
  return () => {
    const kept = anchors.filter((anchor) => emitter.links.ofAnchors.has(anchor));
    const constants = kept.map(
      (anchor) => `const ${emitter.links.variableOf(anchor)} = ${latestOf(emitter, anchor)};`,
    );
    return kept.length === 0
      ? codeOf(written)
      : { statements: [block([...constants, ...statementsOf(codeOf(written))])] };
  };
}

const standIn = ({ helpers }: Emitter, name: string): Doc =>
  call(helpers.use("exportedValue"), quote(name));

// const a = lazy(…), b = 1
function writeDeclarators(emitter: Emitter, copy: Copy, statement: Node): Written {
  const isExported = statement.type === "ExportNamedDeclaration";
  const { kind, declarations } = (
    isExported ? statement.declaration : statement
  ) as NodeOf<"VariableDeclaration">;
  const keyword = `${isExported ? "export " : ""}${kind} `;
  const parts = declarations.map((declarator): (() => Doc[]) => {
    const rewrite = copy.rewrites.get(declarator);
    const bindings = boundBy(declarator.id).map((name) => copy.module.declarations.get(name)!);
    if (rewrite) {
      const written = emitter.rewrite(copy, declarator, rewrite);
      const exported = bindings.filter(
        ({ references }) =>
          rewrite.kind !== "erase" &&
          (isExported || references.some(({ node }) => node.parent.type === "ExportSpecifier")),
      );
      return () => [
        ...statementsOf(codeOf(written)),
        ...exported.map(({ name }) => [`${keyword}${name} = `, standIn(emitter, name), ";"]),
      ];
    }
    const held = declarator.init && copy.rewrites.get(unwrap(declarator.init));
    const closure = held?.kind === "function" ? held.closure : undefined;
    const mayGo =
      closure?.declares === "specs" && (!closure.title || closure.title.type === "StringLiteral");
    // A function that may be dropped is rendered only if it stays, so that it asks for no helper in vain.
    if (mayGo && !emitter.isShared) {
      const stub = writeFunction(emitter, closure, unwrap(declarator.init!));
      return () =>
        isForgotten(emitter, bindings[0])
          ? []
          : [[`${keyword}${bindings[0]!.name} = `, stub().expression!, ";"]];
    }
    const doc = render(emitter, { copy }, declarator);
    return () => [[keyword, doc, ";"]];
  });
  return () => ({ statements: gather(parts, (part) => part()) });
}

// import { describe, expect } from "vitest"
function writeList(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  { kept, types }: Rewrite & { kind: "list" },
): Code {
  const docOf = (part: Node): Doc => render(emitter, { copy }, part);
  if (node.type !== "ImportDeclaration" && node.type !== "ExportNamedDeclaration")
    return { expression: object(kept.map(docOf)) };
  const keyword = node.type === "ImportDeclaration" ? "import" : "export";
  const source =
    node.source && render(emitter, { copy }, { start: node.source.start, end: node.source.end });
  const from = source ? [" from ", source, ";"] : ";";
  const isNamed = ({ type }: Node): boolean =>
    type === "ImportSpecifier" || type === "ExportSpecifier";
  const clauses = [
    ...kept.filter((part) => !isNamed(part)).map(docOf),
    ...(kept.some(isNamed) ? [object(kept.filter(isNamed).map(docOf))] : []),
  ];
  const typeNames = types.map((part) =>
    copy.module.text
      .slice(part.start, part.end)
      .replace(/^type\s+/, "")
      .replace(/\s+/g, " "),
  );
  const isUsersModule = node.source && !dialectFrom(node.source.value);
  const statements: Doc[] = [];
  if (clauses.length > 0) statements.push([`${keyword} `, commas(clauses), from]);
  else if (isUsersModule) statements.push(["import ", source!, ";"]);
  if (typeNames.length > 0 && isTypeScript(copy.module.file))
    statements.push([`${keyword} type `, object(typeNames), from]);
  return { statements };
}

// const run = isSupported ? describe : () => {}; run("A", …)
function writeChoice(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  { macro, otherwise, root }: Rewrite & { kind: "choice" },
): Written {
  const chosen = emitter.names.fresh("chosen");
  const value = renderOperand(emitter, copy, root);
  const asMacro = writeRewrite(emitter, copy, node, macro, chosen);
  const expansion = otherwise.rewrites.get(node);
  const plainCall = (): Doc =>
    render(emitter, { copy: otherwise }, node, {
      except: node,
      insertions: [{ start: root.start, end: root.end, doc: chosen }],
    });
  const writeCall = (): Written => {
    if (!expansion) return { expression: plainCall() };
    if (expansion.kind === "expansion") return emitter.rewrite(otherwise, node, expansion);
    const inPlace = emitter.helpers.use("inPlace");
    return { expression: call(inPlace, arrow(local(emitter, "here"), plainCall())) };
  };
  const asCall = writeCall();
  return () => ({
    statements: [
      [`const ${chosen} = `, value, ";"],
      [
        `if (${chosen}.modifiers) `,
        block(statementsOf(codeOf(asMacro))),
        " else ",
        block(statementsOf(codeOf(asCall))),
      ],
    ],
  });
}
