// One example of a file in its runner's own words: the runner's test, around a flat function that lists its steps.
import type { FlatTest } from "../lower/form.js";
import type { Example } from "../spec/tree.js";
import { block, call, GAP, object, statementsOf, type Code, type Doc } from "../text/doc.js";
import { onBehalfOf, placeOf, type Emitter } from "./emitter.js";
import { needsOption } from "./fixtures.js";
import { linkFor } from "./invocation.js";
import {
  calleeOf,
  declarationCall,
  evaluatingOnce,
  inPlace,
  likenessOf,
  optionsFor,
  ownSkipOf,
  partsAsFields,
  type Evaluate,
  type Options,
} from "./native.js";
import { callbackOf } from "./pieces.js";
import { render } from "./render.js";
import { functionOf, liveGroup } from "./test.js";
import {
  field,
  forEachRow,
  inheritedMetaOf,
  ownTitleOf,
  pathWith,
  rowVariable,
  rowVariables,
} from "./titles.js";

/** What a declaration evaluates besides its body. The runner and the flat test both get it. */
interface Heading {
  title: Doc;
  meta: Doc | undefined;
  evaluate: Evaluate;
}

function headingOf(
  emitter: Emitter,
  example: Example,
  evaluate: Evaluate,
  needsMeta: boolean,
): Heading {
  const { declaration, group } = example;
  const { table, title: written } = declaration;
  const title =
    "computed" in written && !table ? evaluate(written.computed) : ownTitleOf(emitter, declaration);
  if (!needsMeta) return { title, meta: undefined, evaluate };
  const fields = [
    ...inheritedMetaOf(emitter, group, declaration.meta),
    ...partsAsFields(declaration.meta, evaluate),
  ];
  return { title, meta: fields.length > 0 ? object(fields) : undefined, evaluate };
}

/** What the slots need to know of a test, besides its steps. */
function factsOf(emitter: Emitter, example: Example, { title, meta, evaluate }: Heading): Doc[] {
  const { native, tests } = emitter;
  const { declaration, body, group } = example;
  const { table, macro, fixed, written, copy } = declaration;
  const { calling, scheduling } = native!.dialect;
  const facts: Doc[] = [];
  if (native!.hasState || scheduling.findsTestsByName)
    facts.push(field("path", pathWith(emitter, group, title)));
  if (tests.get(example)!.form === "skipped") return [...facts, "skip: true"];

  const live = liveGroup(emitter, group);
  const skip = written?.options.find(({ key }) => key === "skip");
  if (native!.hasState) facts.push(`at: "${placeOf(emitter, declaration)}"`);
  if (native!.hasState && meta) facts.push(field("meta", meta));
  if (live) facts.push(`group: ${live}`);
  facts.push(...needsOption(emitter, example));
  if (skip && scheduling.findsTestsByName) facts.push(field("skip", evaluate(skip.node)));
  if (fixed.has("pending")) facts.push("pending: true");
  if (body!.form === "held") facts.push(field("given", render(emitter, { copy }, body!.copy.root)));
  if (macro.dialect.isOwn) return [...facts, "isOwn: true"];

  const takesOnlyRow = calling.context !== undefined && table?.style === "each";
  if (table) facts.push(`row: ${rowVariable(emitter)}`);
  if (takesOnlyRow) return [...facts, "takesOnlyRow: true"];
  const like = body!.form !== "held" && likenessOf(emitter, body!, table?.style === "for" ? 1 : 0);
  return like ? [...facts, field("like", like)] : facts;
}

/** In specflat's words, an example with no body is a todo. */
const isOwnTodo = ({ declaration: { macro, fixed }, body }: Example): boolean =>
  macro.dialect.isOwn === true && (!body || fixed.has("todo"));

/** The function that the runner is given, if it is given any. */
function bodyFor(
  emitter: Emitter,
  example: Example,
  test: FlatTest,
  heading: Heading,
): Doc | undefined {
  const { declaration, body } = example;
  const { takes, scheduling } = emitter.native!.dialect;
  if (test.form === "as written")
    return body!.form === "held"
      ? render(emitter, { copy: declaration.copy }, body!.copy.root)
      : callbackOf(emitter, body!, test.storage);

  const hasNoBody = !body || isOwnTodo(example);
  const isCounted = scheduling.findsTestsByName && declaration.macro.word.role === "example";
  if (hasNoBody && takes.todoNeedsBody) return "() => {}";
  if (hasNoBody && !isCounted) return undefined;
  const facts = factsOf(emitter, example, heading);
  if (hasNoBody) facts.push("given: undefined");
  return call(emitter.helpers.ofFile.use("flatTest"), object(facts), ...functionOf(emitter, test));
}

// test.skip("charges", flatTest({ … }, (example) => { … }))
function callOfRunner(
  emitter: Emitter,
  example: Example,
  test: FlatTest,
  evaluate: Evaluate,
  chosen: string | undefined,
): Doc {
  const { declaration } = example;
  const needsMeta = emitter.native!.hasState && test.form !== "as written";
  const heading = headingOf(emitter, example, evaluate, needsMeta);
  const isTodo = isOwnTodo(example);
  const options: Options = isTodo
    ? { named: [] }
    : optionsFor(emitter, declaration, evaluate, heading.meta);
  const skip = ownSkipOf(declaration, evaluate);
  const callee = calleeOf(emitter, declaration, { chosen, isTodo, skip });
  const body = bodyFor(emitter, example, test, heading);
  return declarationCall(emitter, callee, heading.title, body, options);
}

export function writeNativeTest(emitter: Emitter, example: Example, chosen?: string): Code {
  const { declaration, body } = example;
  const test = emitter.tests.get(example)!;
  const once = evaluatingOnce(emitter, declaration);
  const evaluate = test.form === "as written" ? inPlace(emitter, declaration) : once.evaluate;
  const expression = callOfRunner(emitter, example, test, evaluate, chosen);
  if (emitter.options.marksTests) emitter.marks.set(example, expression);
  const code = {
    statements: body && test.form !== "skipped" ? linkFor(emitter, body.copy) : [],
    expression: onBehalfOf(declaration, test.form === "steps" ? [GAP, expression] : expression),
  };
  if (declaration.table)
    return forEachRow(emitter, declaration, rowVariables(emitter), code, once.constants);
  if (once.constants.length === 0) return code;
  return { statements: [block([...once.constants, ...statementsOf(code)])] };
}
