// What takes the place of each kind of rewritten node.
import { dialectFrom } from "../dialects/index.js";
import { gather } from "../lists.js";
import { hiddenInTurn } from "../lower/turns.js";
import { boundBy, isCall, unwrap, type Node, type NodeOf } from "../parse/ast.js";
import { textOf, type Module } from "../parse/module.js";
import { standingOf } from "../parse/syntax.js";
import { isTypeScript } from "../paths.js";
import type { Anchor, Copy, Example, Group, Piece, Rewrite, Value } from "../spec/tree.js";
import {
  array,
  arrow,
  block,
  call,
  commas,
  constant,
  object,
  quote,
  statementsOf,
  type Code,
  type Doc,
} from "../text/doc.js";
import { latestOf, writeAnchor } from "./anchors.js";
import { local, type Emitter } from "./emitter.js";
import { handOver, suiteVariable } from "./file.js";
import { groupFixture } from "./fixtures.js";
import { hasPlainTitle, isForgotten, writeFunction } from "./functions.js";
import { hooksOf, writeGroup } from "./group.js";
import { writeCallback, writeExpansion } from "./invocation.js";
import { writeNativeTest } from "./native-test.js";
import { hooksAt } from "./native.js";
import { callbackOf, contextOf } from "./pieces.js";
import { asArrowBody, render, renderOperand, renderPattern } from "./render.js";
import { writeTest } from "./test.js";
import { modifiersOf } from "./titles.js";

/** Code, or a function that gives it once all other code has been rendered. */
type Written = Code | (() => Code);

const codeOf = (written: Written): Code => (typeof written === "function" ? written() : written);

export function writeRewrite(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  rewrite: Rewrite,
  chosen?: string,
): Written {
  switch (rewrite.kind) {
    case "erase":
      return {};
    case "text":
      return { expression: rewrite.text };
    case "example": {
      const write = emitter.native ? writeNativeTest : writeTest;
      return inItsTurn(emitter, rewrite.example, write(emitter, rewrite.example, chosen));
    }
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
    case "macro": {
      const macro = emitter.helpers.use("macro");
      return { expression: call(macro, object(modifiersOf(emitter, rewrite.modifiers, copy))) };
    }
    case "passed":
      return { expression: standIn(emitter, rewrite.value.name) };
    case "anchor":
      return writeAtAnchor(emitter, copy, node, rewrite.anchor);
    case "held":
      return { expression: callbackOf(emitter, rewrite.piece, undefined) };
    case "once":
      return { expression: writeOnce(emitter, copy, node, rewrite) };
    case "once argument": {
      const init = arrow("", asArrowBody(node, asWritten(emitter, copy, node)));
      return { expression: onceValue(emitter, rewrite.value, rewrite.group, [init]) };
    }
    case "once parts":
      return { expression: writeOnceParts(emitter, copy, node, rewrite.pattern) };
    case "callback": {
      const code = writeCallback(emitter, rewrite.copy);
      if (!rewrite.isGuarded) return code;
      return { ...code, expression: call(local(emitter, "here"), code.expression!) };
    }
    case "guarded call":
      return guardedCall(emitter, () => asArrowBody(node, asWritten(emitter, copy, node)));
    case "exit":
      return writeExit(emitter, copy, node);
  }
}

/** A node without its own rewrite, but with those inside it. */
const asWritten = (emitter: Emitter, copy: Copy, node: Node): Doc =>
  render(emitter, { copy }, node, { except: node });

// withRows((row) => it(…)) becomes inPlace((here) => withRows(here((row) => test(…))))
function guardedCall(emitter: Emitter, writeCall: () => Doc): Code {
  const inPlace = emitter.helpers.use("inPlace");
  return { expression: call(inPlace, arrow(local(emitter, "here"), writeCall())) };
}

/** A `return` at the top of a CommonJS module must first hand over the tests that are declared. */
function writeExit(emitter: Emitter, copy: Copy, node: Node): Written {
  const ending = copy.module.text[node.end - 1] === ";" ? "" : ";";
  const statement = [asWritten(emitter, copy, node), ending];
  return () => ({ statements: [...handOver(emitter), statement] });
}

/** What stays where a hook or a definition was written: its link, and any hooks that are declared there. */
function writeAtAnchor(emitter: Emitter, copy: Copy, node: Node, anchor: Anchor): Code {
  const link = writeAnchor(emitter, anchor);
  const isFirstGroupHook = emitter.groups.get(anchor.group)?.hooksAt?.anchor === anchor;
  const ofGroup = isFirstGroupHook ? hooksOf(emitter, anchor.group) : [];
  const hooks = ofGroup.concat(hooksAt(emitter, anchor));
  // exports.request = lazy(…)
  const isExported =
    isCall(node) && !standingOf(node).statement && copy.meanings.get(node)?.type === "value";
  if (hooks.length === 0 && !isExported) return link;
  const expression = isExported ? standIn(emitter, anchor.label) : undefined;
  return { statements: [...statementsOf(link), ...hooks], expression };
}

// once(() => listen(), (server) => server.close())
function writeOnce(
  emitter: Emitter,
  copy: Copy,
  node: Node,
  { value, group }: Rewrite & { kind: "once" },
): Doc {
  const { arguments: args } = node as NodeOf<"CallExpression">;
  const callbacks = args.map((argument) => render(emitter, { copy }, argument));
  const once = onceValue(emitter, value, group, callbacks);
  return value.isFixture ? groupFixture(emitter, value, group, once) : once;
}

// const { url, port } = once(…)
function writeOnceParts(emitter: Emitter, copy: Copy, node: Node, pattern: Piece): Doc {
  const { id, init } = node as NodeOf<"VariableDeclarator">;
  const names = boundBy(id).map(({ name }) => name);
  const parameter = renderPattern(emitter, contextOf(pattern, undefined), id);
  const unpack = ["(", parameter, ") => (", object(names), ")"];
  const partsOf = emitter.helpers.use("partsOf");
  const whole = render(emitter, { copy }, init!);
  return [object(names), " = ", call(partsOf, whole, array(names.map(quote)), unpack)];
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
    if (kept.length === 0) return codeOf(written);
    const constants = kept.map(
      (anchor) => `const ${emitter.links.variableOf(anchor)} = ${latestOf(emitter, anchor)};`,
    );
    return { statements: [block([...constants, ...statementsOf(codeOf(written))])] };
  };
}

/** What a module exports, or passes on, in the place of a value. */
const standIn = ({ helpers }: Emitter, name: string): Doc =>
  call(helpers.use("exportedValue"), quote(name));

// const a = lazy(…), b = 1
/** One declarator of a statement that is being split, and the words that start that statement. */
interface Declared {
  declarator: NodeOf<"VariableDeclarator">;
  keyword: string;
  isExported: boolean;
}

// user = lazy(…), which leaves a stand-in if `user` is exported
function writeRewritten(
  emitter: Emitter,
  copy: Copy,
  declared: Declared,
  rewrite: Rewrite,
): () => Doc[] {
  const { declarator, keyword, isExported } = declared;
  const written = emitter.rewrite(copy, declarator, rewrite);
  const names = rewrite.kind === "erase" ? [] : boundBy(declarator.id);
  const exported = names.filter((name) => isExported || isInExportList(copy.module, name));
  return () => [
    ...statementsOf(codeOf(written)),
    ...exported.map(({ name }) => [`${keyword}${name} = `, standIn(emitter, name), ";"]),
  ];
}

const isInExportList = ({ declarations }: Module, name: Node): boolean =>
  declarations.get(name)!.references.some(({ node }) => node.parent.type === "ExportSpecifier");

function writeDeclarator(emitter: Emitter, copy: Copy, declared: Declared): () => Doc[] {
  const { declarator, keyword } = declared;
  const rewrite = copy.rewrites.get(declarator);
  if (rewrite) return writeRewritten(emitter, copy, declared, rewrite);

  const held = declarator.init && copy.rewrites.get(unwrap(declarator.init));
  const closure = held?.kind === "function" ? held.closure : undefined;
  const mayGo = closure?.declares === "specs" && hasPlainTitle(closure) && !emitter.isShared;
  if (!mayGo) {
    const doc = render(emitter, { copy }, declarator);
    return () => [[keyword, doc, ";"]];
  }
  // A function that may be dropped gets its stub only if it stays, so that it asks for no helper in vain.
  const stub = writeFunction(emitter, closure, unwrap(declarator.init!));
  const binding = copy.module.declarations.get(boundBy(declarator.id)[0]!)!;
  return () => {
    if (isForgotten(emitter, binding)) return [];
    return [[`${keyword}${binding.name} = `, stub().expression!, ";"]];
  };
}

// const a = lazy(…), b = 1
function writeDeclarators(emitter: Emitter, copy: Copy, statement: Node): Written {
  const isExported = statement.type === "ExportNamedDeclaration";
  const declaration = isExported ? statement.declaration : statement;
  const { kind, declarations } = declaration as NodeOf<"VariableDeclaration">;
  const keyword = isExported ? `export ${kind} ` : `${kind} `;
  const parts = declarations.map((declarator) =>
    writeDeclarator(emitter, copy, { declarator, keyword, isExported }),
  );
  return () => ({ statements: gather(parts, (part) => part()) });
}

const isNamed = (part: Node): part is NodeOf<"ImportSpecifier" | "ExportSpecifier"> =>
  part.type === "ImportSpecifier" || part.type === "ExportSpecifier";

// type User as Person becomes User as Person
function withoutTypeKeyword(module: Module, part: Node): string {
  if (!isNamed(part)) return textOf(module, part);
  const [name, alias] =
    part.type === "ImportSpecifier" ? [part.imported, part.local] : [part.local, part.exported];
  if (name.start === alias.start) return textOf(module, name);
  return `${textOf(module, name)} as ${textOf(module, alias)}`;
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
  const clauses = kept.filter((part) => !isNamed(part)).map(docOf);
  const named = kept.filter(isNamed).map(docOf);
  if (named.length > 0) clauses.push(object(named));
  const typeNames = types.map((part) => withoutTypeKeyword(copy.module, part));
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
    return guardedCall(emitter, plainCall);
  };
  const asCall = writeCall();
  return () => ({
    statements: [
      constant(chosen, value),
      [
        `if (${chosen}.modifiers) `,
        block(statementsOf(codeOf(asMacro))),
        " else ",
        block(statementsOf(codeOf(asCall))),
      ],
    ],
  });
}
