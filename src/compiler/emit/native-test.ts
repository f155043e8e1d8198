// One example of a file in its runner's own words: the runner's test, around a flat function that lists its steps.
import type { Example } from "../spec/tree.js";
import { block, call, GAP, object, statementsOf, type Code, type Doc } from "../text/doc.js";
import { local, onBehalfOf, placeOf, type Emitter } from "./emitter.js";
import { linkFor } from "./invocation.js";
import {
  calleeOf,
  declarationCall,
  evaluatingOnce,
  inPlace,
  likenessOf,
  optionsFor,
  partsAsFields,
  type Evaluate,
} from "./native.js";
import { callbackOf } from "./pieces.js";
import { render } from "./render.js";
import { functionOf, liveGroup } from "./test.js";
import { field, forEachRow, inheritedMetaOf, ownTitleOf, pathWith, rowVariable } from "./titles.js";
import { needsOption } from "./fixtures.js";

/** What the slots need to know of a test, besides its steps. */
function factsOf(
  emitter: Emitter,
  example: Example,
  title: Doc,
  meta: Doc | undefined,
  evaluate: Evaluate,
): Doc[] {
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
  if (table) facts.push(`row: ${rowVariable(emitter, declaration, false)}`);
  if (takesOnlyRow) return [...facts, "takesOnlyRow: true"];
  const like = body!.form !== "held" && likenessOf(emitter, body!, table?.style === "for" ? 1 : 0);
  return like ? [...facts, field("like", like)] : facts;
}

export function writeNativeTest(emitter: Emitter, example: Example, chosen?: string): Code {
  const { helpers, native } = emitter;
  const { declaration, body, group } = example;
  const { macro, fixed, table, title: written } = declaration;
  const test = emitter.tests.get(example)!;
  const isAsWritten = test.form === "as written";
  const once = evaluatingOnce(emitter, declaration);
  const evaluate = isAsWritten ? inPlace(emitter, declaration) : once.evaluate;

  const title =
    "computed" in written && !table ? evaluate(written.computed) : ownTitleOf(emitter, declaration);
  const needsMeta = native!.hasState && !isAsWritten;
  const metaFields = needsMeta
    ? [
        ...inheritedMetaOf(emitter, group, declaration.meta),
        ...partsAsFields(declaration.meta, evaluate),
      ]
    : [];
  const meta = metaFields.length > 0 ? object(metaFields) : undefined;
  const isTodo = macro.dialect.isOwn === true && (!body || fixed.has("todo"));
  const options = isTodo ? { named: [] } : optionsFor(emitter, declaration, evaluate, meta);
  const skipPart = macro.dialect.isOwn && declaration.meta.find(({ key }) => key === "skip");
  const callee = calleeOf(emitter, declaration, {
    chosen,
    isTodo,
    skip: skipPart ? evaluate(skipPart.node) : undefined,
  });

  const callback = (): Doc | undefined => {
    if (isAsWritten)
      return body!.form === "held"
        ? render(emitter, { copy: declaration.copy }, body!.copy.root)
        : callbackOf(emitter, body!, test.storage);
    const hasNoBody = !body || isTodo;
    const isCounted = native!.dialect.scheduling.findsTestsByName && macro.word.role === "example";
    if (hasNoBody && native!.dialect.takes.todoNeedsBody) return "() => {}";
    if (hasNoBody && !isCounted) return undefined;
    const facts = factsOf(emitter, example, title, meta, evaluate);
    if (hasNoBody) facts.push("given: undefined");
    return call(helpers.ofFile.use("flatTest"), object(facts), ...functionOf(emitter, test));
  };
  const expression = declarationCall(emitter, callee, title, callback(), options);
  if (emitter.options.marksTests) emitter.marks.set(example, expression);
  const code = {
    statements: body && test.form !== "skipped" ? linkFor(emitter, body.copy) : [],
    expression: onBehalfOf(declaration, test.form === "steps" ? [GAP, expression] : expression),
  };
  if (table) {
    const variables = [
      local(emitter, "rowTitle"),
      rowVariable(emitter, declaration, false),
    ] as const;
    return forEachRow(emitter, declaration, variables, code, once.constants);
  }
  if (once.constants.length === 0) return code;
  return { statements: [block([...once.constants, ...statementsOf(code)])] };
}
