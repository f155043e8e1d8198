// The body of a group or of an expanded function: bare statements, a block, or a called function if it has to be.
import { gather } from "../lists.js";
import { needsFunction } from "../lower/bodies.js";
import { hoistsMocks } from "../lower/calls.js";
import { lastNameIn } from "../lower/paths.js";
import { parametersOf, unwrap, type FunctionNode, type Node } from "../parse/ast.js";
import { awaitsIn } from "../parse/flow.js";
import { namesItself, repeatedParameter } from "../parse/functions.js";
import { textOf } from "../parse/module.js";
import { usesImplicit, type Binding } from "../parse/scope.js";
import { standingOf } from "../parse/syntax.js";
import { isStrictAt } from "../spec/copy.js";
import type { Copy, Invocation } from "../spec/tree.js";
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
import { writeAnchor } from "./anchors.js";
import { groupCallback } from "./callbacks.js";
import { label, type Emitter } from "./emitter.js";
import { hasPlainTitle, isForgotten } from "./functions.js";
import { scopeOf } from "./links.js";
import { inStrictMode, keywordFor } from "./pieces.js";
import {
  asStatement,
  fit,
  place,
  render,
  renderOperand,
  renderPattern,
  renderStatements,
} from "./render.js";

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

/** The rewrites whose code has a value, which an arrow function's body must still give. */
const WITH_A_VALUE = new Set(["expansion", "function", "macro", "passed", "once", "guarded call"]);

/** A function's statements. An arrow's expression becomes a `return`, or a statement if nothing uses its result. */
function bodyOf(emitter: Emitter, copy: Copy, keepsResult: boolean, droppedReturn?: Node): Doc[] {
  const fn = copy.root as FunctionNode;
  if (fn.body.type === "BlockStatement") {
    const erased = droppedReturn && [
      { start: droppedReturn.start, end: droppedReturn.end, doc: ERASED },
    ];
    return renderStatements(emitter, { copy }, fn, erased);
  }
  if (droppedReturn) return [];
  const node = unwrap(fn.body);
  const rewrite = copy.rewrites.get(node);
  const isResult = keepsResult && rewrite && WITH_A_VALUE.has(rewrite.kind);
  if (rewrite && !isResult) return [place(emitter, copy, node, rewrite, "statements")];
  const doc = rewrite
    ? place(emitter, copy, node, rewrite, "expression")
    : render(emitter, { copy }, fn.body);
  return [keepsResult ? ["return ", doc, ";"] : asStatement(fn.body, doc)];
}

/** A copy of a function, as an expression with the given parameters and statements. */
function functionFrom(copy: Copy, parameters: Doc[], statements: Doc[], isAsync: boolean): Doc {
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const directives =
    fn.body.type === "BlockStatement"
      ? fn.body.directives.map(({ value }) => `${textOf(copy.module, value)};`)
      : [];
  const body = block([...directives, ...statements]);
  const name = namesItself(copy.module, fn) ? fn.id.name : "";
  const isArrow = !name && !usesImplicit(scope) && !repeatedParameter(copy.module, fn);
  const head = isArrow
    ? ["(", commas(parameters), ") => "]
    : [`function ${name}(`, commas(parameters), ") "];
  const doc = [isAsync ? "async " : "", head, body];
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

/** The parts of an invocation, rendered. */
interface Parts {
  patterns: Doc[];
  values: Doc[];
  receiver: Doc | undefined;
  /** What stands before the body, and outside its scope. */
  before: Doc[];
  heading: Doc[];
  statements: Doc[];
}

/** Whether the body has to stay a function that is called. Otherwise its statements stand in place of the call. */
function mustBeCalled(invocation: Invocation, { given, enclose, isPutOff }: Frame): boolean {
  const { copy, args } = invocation;
  const fn = copy.root as FunctionNode;
  if (enclose && (fn.async || args.some(awaitsIn))) return true;
  if (isPutOff && args.length > 0) return true;
  if (needsFunction(invocation)) return true;
  // A `var` of the body could clash with the given parameter.
  return given !== undefined && "parameter" in given && copy.module.scopes.get(fn)!.body.hoists;
}

/** Whether the flat module declares nothing for a variable of the body. */
function isGone(emitter: Emitter, copy: Copy, binding: Binding | undefined): boolean {
  if (!binding) return false;
  if (copy.erased.has(binding)) return true;
  const meaning = emitter.spec.meaningOf(binding, copy);
  if (meaning?.type !== "closure" || meaning.declares !== "specs") return false;
  const isOfThisBody = meaning.isArgument || meaning.copy === copy;
  return isOfThisBody && hasPlainTitle(meaning) && isForgotten(emitter, binding);
}

function argumentsOf(emitter: Emitter, { args, caller }: Invocation, { given }: Frame): Doc[] {
  if (!given) return args.map((argument) => render(emitter, { copy: caller }, argument));
  return ["value" in given ? given.value : `...${given.spread}`];
}

// ((role) => { … })("admin")
function asCall(
  { copy }: Invocation,
  { enclose }: Frame,
  { patterns, values, receiver, before, heading, statements }: Parts,
  givesResult: boolean,
): Code {
  const fn = copy.root as FunctionNode;
  const awaits = copy.module.scopes.get(fn)!.body.awaits && !copy.isFresh;
  const isAsync = fn.async === true && (awaits || givesResult);
  const callee = functionFrom(copy, patterns, statements, isAsync);
  const called = receiver
    ? call(["(", callee, ").call"], receiver, ...values)
    : call(["(", callee, ")"], ...values);
  const leading = givesResult ? before : [...before, ...heading];
  if (!enclose) return { statements: leading, expression: called };
  const expression = receiver ? enclose(["() => ", called], []) : enclose(callee, values);
  return { statements: leading, expression };
}

// const role = "admin";
function bindArguments(
  emitter: Emitter,
  { copy, parameters }: Invocation,
  { given }: Frame,
  { patterns, values }: Parts,
): Doc[] {
  const { declarations } = copy.module;
  const keyword = keywordFor(copy.module, parameters);
  if (given && "spread" in given) {
    if (patterns.length === 0) return [];
    return [[keyword, "[", commas(patterns), `] = ${given.spread};`]];
  }
  return patterns.flatMap((pattern, index) => {
    if (!given && isGone(emitter, copy, declarations.get(parameters[index]!))) return [];
    return [[keyword, pattern, " = ", values[index] ?? "undefined", ";"]];
  });
}

// { const role = "admin"; … }
function asStatements(emitter: Emitter, invocation: Invocation, frame: Frame, parts: Parts): Code {
  const { copy } = invocation;
  const { before, heading } = parts;
  const statements = [...bindArguments(emitter, invocation, frame, parts), ...parts.statements];
  if (frame.enclose) {
    const expression = frame.enclose(groupCallback(emitter, block(statements)), []);
    return { statements: [...before, ...heading], expression };
  }
  const fn = copy.root as FunctionNode;
  const scope = copy.module.scopes.get(fn)!;
  const needsBlock =
    scope.declaresTypes ||
    hoistsMocks(copy.module, fn) ||
    [...scope.bindings.values()].some((binding) => !isGone(emitter, copy, binding));
  if (needsBlock) return { statements: [...before, ...heading, block(statements)] };
  return { statements: [...before, ...statements] };
}

/** Renders the user's code now, and decides its shape once all other code has been rendered. */
export function writeInvocation(
  emitter: Emitter,
  invocation: Invocation,
  frame: Frame,
  givesResult = false,
): () => Code {
  const { copy, caller, parameters, byName, droppedReturn } = invocation;
  const { given } = frame;
  const heading = frame.heading.map((comment) => [GAP, comment]);
  const isCalled = givesResult || mustBeCalled(invocation, frame);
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
  const values = argumentsOf(emitter, invocation, frame);
  const receiver =
    frame.receiver ?? (invocation.receiver && renderOperand(emitter, caller, invocation.receiver));
  const body = bodyOf(emitter, copy, givesResult, droppedReturn);
  const link = linkFor(emitter, copy);

  return () => {
    const before = [...link, ...anchorsAt(true)];
    const statements = [...frame.head(), ...anchorsAt(false), ...body];
    const parts = { patterns, values, receiver, before, heading, statements };
    if (isCalled) return asCall(invocation, frame, parts, givesResult);
    return asStatements(emitter, invocation, frame, parts);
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
  const isStatement = position === "statement" || position === "statements";
  const isResultDropped = isStatement || isGroupBody || node.type === "VariableDeclarator";
  const givesResult = closure.node.async || !isResultDropped;
  const spelling = copy.callee && lastNameIn(copy.callee.node);
  const heading = spelling ? label(emitter, `${spelling}()`, { node: closure.node, copy }) : [];
  const write = writeInvocation(emitter, invocation, { head: () => [], heading }, givesResult);
  if (node.type !== "OptionalCallExpression" || !copy.callee) return write;
  const isThere = [renderOperand(emitter, caller, copy.callee.node), " != null"];
  // options.setUp?.()
  return () => {
    if (!givesResult)
      return { statements: [["if (", isThere, ") ", block(statementsOf(write()))]] };
    return { expression: ["(", isThere, " ? ", fit(write(), node, "expression"), " : undefined)"] };
  };
}
