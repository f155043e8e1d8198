// The edits that keep each name in some code meaning what it meant.
import { isClosedMacro } from "../collect/macros.js";
import { awaitsIn } from "../collect/syntax.js";
import type { Copy, Piece, Value } from "../collect/tree.js";
import { callOf, contains, isFunction, memberOn, siblingsOf, unwrap, wrapped, type FunctionNode, type Node } from "../parse/ast.js";
import type { Reference } from "../parse/scope.js";
import { key } from "./doc.js";
import { local, memo, previousName, slotOf, type Emitter } from "./emitter.js";
import type { Edit } from "./snippet.js";

/** Code in a test reads values from that test. Any other code asks which example is running. */
export interface Context {
  copy: Copy;
  inTest?: Piece | undefined;
}

export function editReferences(emitter: Emitter, references: Reference[], context: Context): Edit[] {
  const { spec, links } = emitter;
  const { copy, inTest } = context;
  const edits: Edit[] = [];
  const followed = new Set<FunctionNode>();
  const hasReaders = !inTest && memo(emitter, "has readers", spec, () => spec.values.some(({ isAmbient }) => isAmbient));

  /** An async helper, or one that makes callbacks, must note its caller before anything else runs. */
  const callerAt = (reference: Reference): string | undefined => {
    const helper = helperAround(reference, copy);
    if (!helper) return undefined;
    followed.add(helper);
    return local(emitter, "caller");
  };

  const callsByHelper = new Map<Node, Set<Node>>();
  const callsIn = (node: Node): Set<Node> => callsByHelper.get(node) ?? callsByHelper.set(node, spec.callsIn({ node, copy })).get(node)!;

  const readOf = (value: Value, reference: Reference): string => {
    if (value.kind === "fresh") return emitter.names.of(value);
    if (inTest) return `${inTest.definition?.isOverride && inTest.definition.value === value ? previousName(emitter, inTest.definition) : emitter.names.of(value)}.value`;
    const caller = callerAt(reference);
    return caller ? `${caller}.cell(${slotOf(emitter, value)}).value` : `${slotOf(emitter, value)}.value`;
  };

  for (const reference of references) {
    const use = spec.useAt(reference, copy);
    const meaning = use?.meaning;
    const isPassed = use !== undefined && copy.rewrites.get(use.node)?.kind === "passed";
    if (meaning?.type === "value" && meaning.kind !== "once" && !isPassed) {
      replace(edits, use!.node, readOf(meaning, reference), copy);
      continue;
    }
    if (isClosedMacro(meaning) && meaning.word.role === "helper" && emitter.plan.examples.size > 0) {
      replace(edits, use!.node, emitter.helpers.use(meaning.name), copy);
      continue;
    }
    if (reference.binding) emitter.mentioned.add(reference.binding);
    const text = links.textOf(reference, copy);
    if (meaning?.type === "value" && !isPassed) {
      const rest = copy.module.text.slice(reference.node.end, use!.node.end).replace(/\s/g, "");
      replace(edits, use!.node, `${text ?? reference.name}${rest}.value`, copy);
    } else if (text) replace(edits, reference.node, text, copy);

    const helper = hasReaders ? helperAround(reference, copy) : undefined;
    const calls = inTest?.uses.calls ?? (helper && callsIn(helper));
    const call = calls?.size ? callAround(reference.node, calls) : undefined;
    if (call) follow(emitter, edits, call, inTest ? emitter.subjects.example : callerAt(reference)!, inTest !== undefined);
  }
  for (const { body } of followed) {
    const note = `const ${local(emitter, "caller")} = ${emitter.helpers.use("whoCalls")}();`;
    if (body.type === "BlockStatement") edits.unshift({ at: body.directives.at(-1)?.end ?? body.start + 1, closes: `${body.directives.length > 0 ? ";" : ""} ${note}` });
    else edits.unshift({ at: body.start, opens: `{ ${note} return ` }, { at: body.end, closes: "; }" });
  }
  return edits;
}

/** The outermost function around a reference, if the reference may be evaluated after that function has returned. */
function helperAround({ scope, start }: Reference, { root }: Copy): FunctionNode | undefined {
  const functions: FunctionNode[] = [];
  for (let each = scope.body.scope; each.parent && each.node !== root && contains(root, each.node); each = each.parent.body.scope) {
    if (isFunction(each.node)) functions.push(each.node);
  }
  const outermost = functions.at(-1);
  return outermost && start >= outermost.body.start && (functions.length > 1 || outermost.async || outermost.generator) ? outermost : undefined;
}

function callAround(node: Node, calls: Set<Node>): Node | undefined {
  const member = memberOn(node);
  if (member) return callAround(member, calls);
  const { parent } = wrapped(node);
  return calls.has(parent) ? parent : undefined;
}

// add("s") becomes example.within(() => add("s"))
function follow({ helpers }: Emitter, edits: Edit[], call: Node, caller: string, isExample: boolean): void {
  if (edits.some((edit) => "closes" in edit && edit.at === call.end && edit.closes === ")" && edits.some((other) => "opens" in other && other.at === call.start))) return;
  if (!awaitsIn(call)) return void edits.push({ at: call.start, opens: `${helpers.member(caller, "within")}(() => ` }, { at: call.end, closes: ")" });
  const callee = call.type === "CallExpression" ? call.callee : undefined;
  if (callee?.type === "Identifier" && isExample) edits.push({ at: callee.start, opens: `${helpers.member(caller, "bound")}(` }, { at: callee.end, closes: ")" });
}

/** Writes `text` for a name, in whatever position the name stands. */
export function replace(edits: Edit[], node: Node, text: string, { module }: Copy): void {
  const name = module.text.slice(node.start, node.end);
  if (text === name) return;
  const outer = wrapped(node);
  const { parent } = outer;
  const property = parent.type === "AssignmentPattern" && parent.left === node ? parent.parent : parent;
  const span = { start: node.start, end: node.type === "Identifier" && node.typeAnnotation ? node.start + node.name.length : node.end };

  if (property.type === "ObjectProperty" && property.shorthand && property.start === node.start) return void edits.push({ ...span, text: `${name}: ${text}` });
  if (isCallee(node) && text.includes(".") && node.type !== "Import") {
    // A plain call has no `this`. A stack trace points at the parenthesis, so that must map to the name too.
    const opens = module.text[node.end] === "(" ? "(" : "";
    edits.push({ start: node.start, end: node.end + opens.length, text: `(0, ${text})${opens}` });
    return endStatementBefore(edits, node, module.text);
  }
  edits.push({ ...span, text: text.includes("(") && isConstructed(node) ? `(${text})` : text });

  const source = parent.type === "AssignmentExpression" && parent.left === outer ? parent.right : parent.type === "VariableDeclarator" && parent.id === node ? parent.init : undefined;
  if (source && node.type === "Identifier" && isAnonymous(source)) {
    // A function takes its name from the variable that it is assigned to.
    edits.push({ at: source.start, opens: `{ ${key(node.name)}: ` }, { at: source.end, closes: ` }.${node.name}` });
  }
}

export function isAnonymous(expression: Node): boolean {
  const node = unwrap(expression);
  return node.type === "ArrowFunctionExpression" || ((node.type === "FunctionExpression" || node.type === "ClassExpression") && !node.id);
}

function isCallee(node: Node): boolean {
  const { parent } = wrapped(node);
  return callOf(node) !== undefined || (parent.type === "TaggedTemplateExpression" && parent.tag === wrapped(node));
}

function isConstructed(node: Node): boolean {
  const member = memberOn(node);
  return member ? isConstructed(member) : node.parent.type === "NewExpression" && node.parent.callee === node;
}

/** A statement that comes to start with a bracket would continue one that has no semicolon. */
export function endStatementBefore(edits: Edit[], first: Node, text: string): void {
  let statement = first;
  while (statement.parent.start === first.start && !siblingsOf(statement)?.includes(statement)) statement = statement.parent;
  const siblings = statement.start === first.start ? siblingsOf(statement) : undefined;
  const previous = siblings?.[siblings.indexOf(statement) - 1];
  if (previous && lacksSemicolon(previous, text)) edits.push({ at: previous.end, closes: ";" });
}

export function lacksSemicolon(statement: Node, text: string): boolean {
  if (text[statement.end - 1] === ";") return false;
  if (statement.type === "IfStatement") return lacksSemicolon(statement.alternate ?? statement.consequent, text);
  if (/^(For|While|Labeled|With)/.test(statement.type)) return lacksSemicolon((statement as Node & { body: Node }).body, text);
  if ("declaration" in statement && statement.declaration) return lacksSemicolon(statement.declaration, text);
  return !/^(Block|Try|Switch)Statement$|^(Function|Class|TSInterface|TSEnum|TSModule)Declaration$/.test(statement.type);
}
