// The body of a group or of an expanded function: bare statements, a block, or a called function if it has to be.
import { isStrictAt } from "../spec/copy.js";
import { awaitsIn, namesItself, repeatedParameter, standingOf } from "../parse/syntax.js";
import type { Copy, Invocation } from "../spec/tree.js";
import { needsFunction } from "../lower/bodies.js";
import { hoistsMocks } from "../lower/calls.js";
import { gather } from "../lists.js";
import { boundBy, parametersOf, unwrap, type FunctionNode, type Node } from "../parse/ast.js";
import { usesImplicit, type Binding } from "../parse/scope.js";
import { writeAnchor } from "./anchors.js";
import {
  block,
  call,
  commas,
  ERASED,
  GAP,
  statementsOf,
  type Code,
  type Doc,
} from "../text/doc.js";
import { label, type Emitter } from "./emitter.js";
import { isForgotten } from "./functions.js";
import { scopeOf } from "./links.js";
import { inStrictMode } from "./pieces.js";
import {
  asStatement,
  fit,
  place,
  render,
  renderOperand,
  renderPattern,
  renderStatements,
} from "./render.js";
import { lastNameIn } from "../lower/paths.js";

/** What a group adds to its body. */
export interface Frame {
  /** Statements for the top of the body. */
  head(): Doc[];
  /** Arguments in place of the source's, each as a parameter and its value, or as a list to spread. */
  given?: { parameter: Doc; value: Doc } | { spread: string } | undefined;
  receiver?: Doc | undefined;
  /** Takes the body as a function, with its arguments, instead of having it run in place. */
  enclose?: ((body: Doc, args: Doc[]) => Doc) | undefined;
  /** The body may be put off, so its arguments have to be evaluated outside it. */
  isPutOff?: boolean;
  heading: Doc[];
}

/** The statement that fetches the link of the function that a copy was made from, if the copy needs it. */
export function linkFor(emitter: Emitter, copy: Copy): Doc[] {
  const link = emitter.links.ofCopies.get(copy);
  if (!link) return [];
  const keyword = link.isUniversal ? "" : "const ";
  return [[`${keyword}${link.text} = `, scopeOf(emitter, copy.callee!, copy.closure), ";"]];
}

function bodyOf(emitter: Emitter, copy: Copy, keepsResult: boolean, droppedReturn?: Node): Doc[] {
  const fn = copy.root as FunctionNode;
  if (fn.body.type === "BlockStatement") {
    return renderStatements(
      emitter,
      { copy },
      fn,
      droppedReturn && [{ start: droppedReturn.start, end: droppedReturn.end, doc: ERASED }],
    );
  }
  if (droppedReturn) return [];
  const node = unwrap(fn.body);
  const rewrite = copy.rewrites.get(node);
  if (
    rewrite &&
    !(
      keepsResult &&
      ["expansion", "function", "macro", "passed", "once", "guarded call"].includes(rewrite.kind)
    )
  )
    return [place(emitter, copy, node, rewrite, "statements")];
  const doc = rewrite
    ? place(emitter, copy, node, rewrite, "expression")
    : render(emitter, { copy }, fn.body);
  return [keepsResult ? ["return ", doc, ";"] : asStatement(copy.module, fn.body, doc)];
}

/** A copy of a function, as an expression with the given parameters and statements. */
function functionFrom(copy: Copy, parameters: Doc[], statements: Doc[], isAsync: boolean): Doc {
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const directives =
    fn.body.type === "BlockStatement"
      ? fn.body.directives.map(({ value }) => `${copy.module.text.slice(value.start, value.end)};`)
      : [];
  const body = block([...directives, ...statements]);
  const name = namesItself(copy.module, fn) ? fn.id.name : "";
  const isArrow = !name && !usesImplicit(scope) && !repeatedParameter(copy.module, fn);
  const doc = [
    isAsync ? "async " : "",
    isArrow ? ["(", commas(parameters), ") => "] : [`function ${name}(`, commas(parameters), ") "],
    body,
  ];
  return scope.parent!.isStrict && !isStrictAt(copy.host) ? inStrictMode(doc) : doc;
}

// rows.forEach(declareRow)
export function writeCallback(emitter: Emitter, copy: Copy): Code {
  const fn = copy.root as FunctionNode;
  if (!copy.closure) return { expression: render(emitter, { copy }, fn) };
  const parameters = parametersOf(fn).map((parameter) =>
    renderPattern(emitter, { copy }, parameter),
  );
  const expression = functionFrom(copy, parameters, bodyOf(emitter, copy, true), fn.async === true);
  return { statements: linkFor(emitter, copy), expression };
}

export function writeInvocation(
  emitter: Emitter,
  invocation: Invocation,
  frame: Frame,
  givesResult = false,
): () => Code {
  const { copy, caller, parameters, args, byName, droppedReturn } = invocation;
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const { given, enclose } = frame;
  const heading = frame.heading.map((comment) => [GAP, comment]);
  const isCalled =
    givesResult ||
    (enclose !== undefined && (fn.async === true || args.some(awaitsIn))) ||
    (frame.isPutOff === true && args.length > 0) ||
    needsFunction(invocation) ||
    (given !== undefined && "parameter" in given && scope.body.hoists);
  const anchors = byName.map((anchor) => ({
    isOutside: anchor.copy === caller,
    code: writeAnchor(emitter, anchor),
  }));
  const anchorsAt = (isOutside: boolean): Doc[] =>
    gather(anchors, (each) => (each.isOutside === isOutside ? statementsOf(each.code) : []));
  const patterns =
    given && "parameter" in given
      ? [given.parameter]
      : parameters.map((parameter) => renderPattern(emitter, { copy }, parameter));
  const values = given
    ? ["value" in given ? given.value : `...${given.spread}`]
    : args.map((argument) => render(emitter, { copy: caller }, argument));
  const receiver =
    frame.receiver ?? (invocation.receiver && renderOperand(emitter, caller, invocation.receiver));
  const body = bodyOf(emitter, copy, givesResult, droppedReturn);
  const link = linkFor(emitter, copy);

  const isGone = (binding: Binding | undefined): boolean => {
    const meaning = binding && emitter.spec.meaningOf(binding, copy);
    const isStub =
      meaning?.type === "closure" &&
      meaning.declares === "specs" &&
      (meaning.isArgument || meaning.copy === copy) &&
      (!meaning.title || meaning.title.type === "StringLiteral");
    return (
      binding !== undefined &&
      (copy.erased.has(binding) || (isStub && isForgotten(emitter, binding)))
    );
  };

  return () => {
    const before = [...link, ...anchorsAt(true)];
    const head = [...frame.head(), ...anchorsAt(false)];
    if (isCalled) {
      const callee = functionFrom(
        copy,
        patterns,
        [...head, ...body],
        fn.async === true && ((scope.body.awaits && !copy.isFresh) || givesResult),
      );
      const called = receiver
        ? call(["(", callee, ").call"], receiver, ...values)
        : call(["(", callee, ")"], ...values);
      const expression = !enclose
        ? called
        : receiver
          ? enclose(["() => ", called], [])
          : enclose(callee, values);
      return { statements: givesResult ? before : [...before, ...heading], expression };
    }
    const keyword = gather(parameters, boundBy).some(
      (name) => copy.module.declarations.get(name)!.isReassigned,
    )
      ? "let "
      : "const ";
    const bound =
      given && "spread" in given
        ? patterns.length > 0
          ? [[keyword, "[", commas(patterns), `] = ${given.spread};`]]
          : []
        : patterns.flatMap((pattern, index) =>
            !given && isGone(copy.module.declarations.get(parameters[index]!))
              ? []
              : [[keyword, pattern, " = ", values[index] ?? "undefined", ";"]],
          );
    const statements = [...bound, ...head, ...body];
    if (enclose)
      return {
        statements: [...before, ...heading],
        expression: enclose(["() => ", block(statements)], []),
      };
    const declares =
      scope.declaresTypes ||
      hoistsMocks(copy.module, fn) ||
      ![...scope.bindings.values()].every(isGone);
    return {
      statements: [...before, ...(declares ? [...heading, block(statements)] : statements)],
    };
  };
}

// signedIn()
export function writeExpansion(emitter: Emitter, invocation: Invocation, node: Node): () => Code {
  const { copy, caller, closure } = invocation;
  const { position } = standingOf(node);
  const isGroupBody =
    position === "body" &&
    node.parent === caller.root &&
    [...emitter.plan.groups.keys()].some(({ body }) => body?.copy === caller);
  const givesResult =
    closure.node.async ||
    (node.type !== "VariableDeclarator" && !position.startsWith("statement") && !isGroupBody);
  const spelling = copy.callee && lastNameIn(copy.callee.node);
  const heading = spelling ? label(emitter, `${spelling}()`, { node: closure.node, copy }) : [];
  const write = writeInvocation(emitter, invocation, { head: () => [], heading }, givesResult);
  if (node.type !== "OptionalCallExpression" || !copy.callee) return write;
  const isThere = [renderOperand(emitter, caller, copy.callee.node), " != null"];
  return () =>
    givesResult
      ? { expression: ["(", isThere, " ? ", fit(write(), node, "expression"), " : undefined)"] }
      : { statements: [["if (", isThere, ") ", block(statementsOf(write()))]] };
}
