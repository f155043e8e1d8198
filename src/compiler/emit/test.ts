// One example, as one call of `test`.
import { pick } from "../lists.js";
import type { FlatTest } from "../lower/form.js";
import { keyOf, parametersOf } from "../parse/ast.js";
import { mayHaveEffects } from "../parse/flow.js";
import type { ExamplePlan, GroupPlan } from "../plan/plan.js";
import type { Declaration, Example, Group, Piece } from "../spec/tree.js";
import {
  array,
  arrow,
  block,
  call,
  constant,
  GAP,
  letEach,
  mapped,
  object,
  quote,
  type Code,
  type Doc,
} from "../text/doc.js";
import { testCallback } from "./callbacks.js";
import { local, onBehalfOf, type Emitter } from "./emitter.js";
import { needsOption } from "./fixtures.js";
import { linkFor } from "./invocation.js";
import { writeLayer } from "./layers.js";
import { writeCall } from "./pieces.js";
import { render, renderOperand } from "./render.js";
import {
  field,
  forEachRow,
  metaOf,
  modifiersInOptions,
  modifiersOf,
  nameOf,
  ownTitleOf,
  placesOf,
  rowVariables,
  viaOf,
} from "./titles.js";
import { declareValues } from "./values.js";

const INHERITED = ["skip", "todo"] as const;

/** The nearest group that exists at run time. */
export function liveGroup({ plan, groups }: Emitter, from: Group | undefined): string | undefined {
  let planned = from && plan.groups.get(from);
  while (planned && !groups.get(planned.group)!.variable) planned = planned.parent;
  return planned && groups.get(planned.group)!.variable;
}

export function writeTest(emitter: Emitter, example: Example, chosen?: string): Code {
  const planned = emitter.plan.examples.get(example)!;
  const test = emitter.tests.get(example)!;
  const { declaration, body } = example;
  const { copy, node } = declaration;
  const name = emitter.target.runner
    ? ownTitleOf(emitter, declaration)
    : nameOf(emitter, example.group, declaration);
  const options = object(optionsOf(emitter, planned, chosen));
  // The source evaluates the options once, however many rows there are.
  const held =
    declaration.table && hasOptionsWithEffects(example) ? local(emitter, "rowOptions") : undefined;
  const callee = mapped(emitter.helpers.ofFile.use("test"), copy.module, node.start);
  const given = held ? `{ ...${held} }` : options;
  const expression = call(callee, name, given, ...functionOf(emitter, test));
  if (emitter.options.marksTests) emitter.marks.set(example, expression);

  const isTall = test.form === "steps" && planned.steps.length + planned.values.length > 0;
  const code = {
    statements: body && test.form !== "skipped" ? linkFor(emitter, body.copy) : [],
    expression: onBehalfOf(declaration, isTall ? [GAP, expression] : expression),
  };
  if (!declaration.table) return code;
  const once = held ? [constant(held, options)] : [];
  return forEachRow(emitter, declaration, rowVariables(emitter), code, once);
}

function hasOptionsWithEffects({ declaration: { meta, computed }, body }: Example): boolean {
  return (
    [...meta, ...computed].some(({ node }) => mayHaveEffects(node)) ||
    (body?.form === "held" && mayHaveEffects(body.copy.root))
  );
}

const setsPace = ({ fixed }: Declaration): boolean =>
  fixed.has("concurrent") || fixed.has("sequential");

/** The options that all examples of a group get from it and from the groups around it. */
interface Inherited {
  group: string | undefined;
  pace: string | undefined;
  marks: (typeof INHERITED)[number][];
}

function inheritedFrom(emitter: Emitter, parent: GroupPlan): Inherited {
  return emitter.memo("inherited options", parent, () => {
    const outer = pick(parent.chain, (each) => each.declaration);
    const paced = outer.findLast(setsPace);
    const variable = liveGroup(emitter, parent.group);
    return {
      group: variable && `group: ${variable}`,
      pace: paced && `concurrent: ${paced.fixed.has("concurrent")}`,
      marks: INHERITED.filter((mark) => outer.some((each) => each.fixed.has(mark))),
    };
  });
}

function optionsOf(emitter: Emitter, planned: ExamplePlan, chosen: string | undefined): Doc[] {
  const { example, parent, isSkipped } = planned;
  const { declaration, body } = example;
  const { copy, fixed, macro } = declaration;
  const { group, pace, marks } = inheritedFrom(emitter, parent);

  const fields = modifiersInOptions(emitter, declaration);
  fields.push(...placesOf(emitter, declaration));
  if (group) fields.push(group);
  fields.push(...needsOption(emitter, example));
  fields.push(...metaOf(emitter, example.group, declaration));
  if (pace && !setsPace(declaration)) fields.push(pace);
  fields.push(...modifiersOf(emitter, declaration, copy, chosen));
  for (const mark of marks) if (!fixed.has(mark)) fields.push(`${mark}: true`);
  fields.push(...viaOf(emitter, declaration));
  if (emitter.target.runner && planned.steps.some(({ hook }) => hook.timeout !== undefined))
    fields.push("hasHookLimits: true");
  if (macro.word.role === "group") fields.push("isGroup: true");
  if (body?.form === "held") fields.push(field("given", render(emitter, { copy }, body.copy.root)));
  if (macro.hasFixtures && !isSkipped) {
    const parts = [
      field("test", renderOperand(emitter, copy, declaration.root)),
      field("uses", array(fixturesOf(planned).map(quote))),
    ];
    fields.push(field("fixtures", object(parts)));
  }
  return fields;
}

/** The fixtures that a test and its hooks take from their context. */
function fixturesOf({ example: { declaration, body }, steps }: ExamplePlan): string[] {
  const { dialect } = declaration.macro;
  const takers: [Piece, number][] = [[body!, declaration.table?.style === "for" ? 1 : 0]];
  for (const { hook } of steps)
    if (hook.dialect === dialect) takers.push([hook.piece!, hook.kind === "around" ? 1 : 0]);
  const keys = takers.flatMap(([piece, index]) => {
    const pattern = piece.written && parametersOf(piece.written)[index];
    return pattern?.type === "ObjectPattern"
      ? pattern.properties.flatMap((property) => keyOf(property) ?? [])
      : [];
  });
  return [...new Set(keys)].filter((key) => !dialect.calling.notFixtures?.includes(key));
}

/** The test's function, as the last argument of its call. A test that is skipped has none. */
export function functionOf(emitter: Emitter, test: FlatTest): Doc[] {
  const { names } = emitter;
  const subject = names.subjects.example;
  if (test.form === "skipped") return [];
  if (test.form !== "steps") {
    const called = writeCall(emitter, test.body, test.storage);
    return [test.form === "as written" ? called : arrow(subject, called)];
  }
  const { storage, fresh, layer, usesSubject } = test;
  const values = declareValues(emitter, storage);
  const variables = letEach(fresh.map((value) => names.of(value)));
  const steps = writeLayer(emitter, layer, {
    subject,
    storage,
    isListed: emitter.native !== undefined,
  });
  const statements = block(values.concat(variables, steps));
  const parameter = usesSubject ? subject : "";
  const isAsync = layer.isAsync && !emitter.native;
  return [testCallback(emitter, parameter, statements, isAsync)];
}
