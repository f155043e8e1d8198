// Spliced or called: a callback's statements stand in the test wherever that keeps their meaning.
import { ALL_MOCKS, mocksNamed } from "../dialects/index.js";
import {
  keyOf,
  memberOn,
  parametersOf,
  within,
  type FunctionNode,
  type Node,
} from "../parse/ast.js";
import { namesItself, needsRealParameters } from "../parse/functions.js";
import type { Module } from "../parse/module.js";
import { usesImplicit, type Reference } from "../parse/scope.js";
import type { Piece } from "../spec/tree.js";
import { awaitsResult, returnsSomething } from "./awaits.js";
import type { Call, Calling, Splice } from "./form.js";
import type { Lowerer } from "./lowerer.js";

/** Whether a function ignores everything that a runner would give it. */
function takesNothing({ written, copy, fn }: Piece): boolean {
  if (!written || written.generator || parametersOf(written).length > 0) return false;
  // A function of another module has no scope in this one.
  const scope = fn?.scope ?? copy.module.scopes.get(written);
  return scope !== undefined && !usesImplicit(scope);
}

/** Whether the runner has to see what an example's body returns, since it refuses anything but a promise. */
function returnsToRunner(piece: Piece, { dialect }: Calling): boolean {
  if (!dialect.calling.checksResult || piece.anchor) return false;
  return returnsSomething(piece) && !piece.fn?.node.async;
}

/** A `jest.mock` call is hoisted to the top of its block, so the block has to stay. */
export function hoistsMocks(module: Module, node: Node): boolean {
  const isMock = ({ name, node: object }: Reference): boolean =>
    mocksNamed(name)?.isOfModule === true && /mock$/i.test(keyOf(memberOn(object) ?? node) ?? "");
  const mayHave = ALL_MOCKS.some(
    ({ name, isOfModule }) => isOfModule && module.top.bindings.has(name),
  );
  return mayHave && within(module.references, node).some(isMock);
}

// function () { "use strict"; … }
export const hasDirectives = ({ body }: FunctionNode): boolean =>
  body.type === "BlockStatement" && body.directives.length > 0;

/** Whether a function uses what only a function has: its name, real parameters, `this` or `arguments`. */
export function needsItself(module: Module, fn: FunctionNode): boolean {
  const scope = module.scopes.get(fn)!;
  return namesItself(module, fn) || needsRealParameters(module, fn) || usesImplicit(scope);
}

function needsOwnFunction({ fn, copy: { module } }: Piece): boolean {
  const { node, scope } = fn!;
  if (node.generator || needsItself(module, node) || hasDirectives(node)) return true;
  // Sloppy code may have a variable named `await`, which an async test could not.
  const mayNameAwait =
    !scope.isStrict && !node.async && module.text.slice(node.start, node.end).includes("await");
  return mayNameAwait || within(module.dynamicScopes, node).length > 0;
}

// () => { using file = open(); … }
function disposesAtEnd({ body }: FunctionNode): boolean {
  const statements = body.type === "BlockStatement" ? body.body : [];
  return statements.some(
    (each) => each.type === "VariableDeclaration" && each.kind.endsWith("using"),
  );
}

function canSplice(lowerer: Lowerer, piece: Piece, calling: Calling, isLast: boolean): boolean {
  if (!piece.fn || needsOwnFunction(piece)) return false;
  if (lowerer.sites.losesStrictness(piece) || returnsToRunner(piece, calling)) return false;
  const { node, scope } = piece.fn;
  const { returns, hoists } = scope.body;
  const parameters = parametersOf(node);
  // `const [example, tries = 2] = [example]` would read its own variable.
  const hidesSubject = scope.bindings.has(lowerer.names.subjects[calling.subject]);
  if (hidesSubject && parameters.length > 1) return false;
  const canBind = parameters.length === 0 || (!calling.dialect.calling.helper && !hoists);
  // A `using` ends as the function returns, before its promise is awaited.
  if (!isLast && disposesAtEnd(node) && awaitsResult(piece)) return false;
  const runsToItsEnd =
    !hoists &&
    returns.every((each) => node.body.type === "BlockStatement" && each === node.body.body.at(-1));
  return canBind && (isLast || runsToItsEnd);
}

/** In Mocha's words, a hook gets the timeout that `this.timeout(…)` gave its own group. */
function takesGroupsClock({ hasSuiteSettings }: Lowerer, { dialect }: Calling): boolean {
  return hasSuiteSettings && dialect.calling.suite !== undefined;
}

/** The names that a piece's statements declare where they are spliced. */
function namesDeclared({ names }: Lowerer, piece: Piece, { subject }: Calling): string[] {
  const { bindings } = piece.fn!.scope;
  if (bindings.size === 0) return [];
  return [...bindings.keys()].filter((name) => name !== names.subjects[subject]);
}

/** Returns nothing if the piece has to be called. For an example's body, `hides` tells whether the rest of its test needs one of some names. */
export function spliced(
  lowerer: Lowerer,
  piece: Piece,
  calling: Calling,
  body?: { hides(names: string[]): boolean },
): Splice | undefined {
  const isLast = body !== undefined;
  if (!canSplice(lowerer, piece, calling, isLast)) return undefined;
  const { node, scope } = piece.fn!;
  const declared = namesDeclared(lowerer, piece, calling);
  const hides = declared.length > 0 && (!body || body.hides(declared));
  if (hides && scope.body.hoists) return undefined;
  return {
    kind: "splice",
    piece,
    calling,
    isBlock: hides || (!isLast && scope.declaresTypes) || hoistsMocks(piece.copy.module, node),
    isLast,
    endsFunction: isLast && (scope.body.hoists || scope.body.returns.length > 0),
    awaitsResult: awaitsResult(piece),
    setsClock: !isLast && takesGroupsClock(lowerer, calling),
  };
}

/** `mayPass` means that the runtime is there to call it, with the example or the group as its argument. */
export function called(lowerer: Lowerer, piece: Piece, calling: Calling, mayPass: boolean): Call {
  const { dialect, row } = calling;
  const takesArguments = !takesNothing(piece);
  const needsHelper =
    returnsToRunner(piece, calling) ||
    (piece.anchor !== undefined && takesGroupsClock(lowerer, calling));
  const wantsOnlySubject = !takesArguments || (dialect.isOwn === true && !row);
  const takesSubject = wantsOnlySubject && !needsHelper && piece.form !== "held";
  // A function with a name may read values, and the helper then tells the runtime which example is calling it.
  const isPlain = takesSubject && piece.form === "expression" && !lowerer.spec.hasReaders;
  // A callback that is itself a value must be read where a failure is caught.
  const isAtHand = piece.form === "function" || piece.uses.values.size === 0;
  const unlessPassed = isPlain ? "plainly" : "by helper";
  const how = takesSubject && mayPass && isAtHand ? "passed" : unlessPassed;
  return { kind: "call", piece, calling, how, takesArguments };
}
