// One example, as one call of `test`.
import { mayHaveEffects } from "../parse/syntax.js";
import type { Example, Group, Piece } from "../spec/tree.js";
import { gather, pick } from "../lists.js";
import { keyOf, parametersOf } from "../parse/ast.js";
import type { ExamplePlan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { array, arrow, block, call, GAP, mapped, object, quote, type Code, type Doc } from "./doc.js";
import { label, local, memo, placeOf, type Emitter } from "./emitter.js";
import { linkFor } from "./invocation.js";
import {
  callbackOf,
  callOf,
  canSplice,
  hoistsMocks,
  isCallableAsIs,
  mayCallPending,
  namesDeclared,
  returnsSomething,
  splice,
  type Calling,
  type Statements,
} from "./pieces.js";
import { render, renderOperand } from "./render.js";
import { closure, endsAtOnce, writeLayer, type Stage } from "./steps.js";
import { field, forEachRow, metaOf, modifiersInOptions, modifiersOf, nameOf, rowVariable } from "./titles.js";
import { declareValues } from "./values.js";

const INHERITED = ["skip", "todo"] as const;
const VITEST_OWN = ["task", "expect", "skip", "signal", "annotate", "onTestFinished", "onTestFailed"];

/** The nearest group that exists at run time. */
export function liveGroup({ plan, groupNames }: Emitter, from: Group | undefined): string | undefined {
  for (let planned = from && plan.groups.get(from); planned; planned = planned.parent) {
    if (groupNames.has(planned.group)) return groupNames.get(planned.group);
  }
  return undefined;
}

export function writeTest(emitter: Emitter, example: Example, chosen?: string): Code {
  const planned = emitter.plan.examples.get(example)!;
  const { declaration, body } = example;
  const { copy, node } = declaration;
  const name = nameOf(emitter, example.group, declaration);
  const own = object(optionsOf(emitter, planned, chosen));
  const shared = declaration.table && hasOptionsWithEffects(example) ? local(emitter, "rowOptions") : undefined;
  const options = shared ? `{ ...${shared} }` : own;
  const steps = planned.isSkipped ? [] : [functionFor(emitter, planned)];
  const expression = call(mapped(emitter.helpers.use("test"), copy.module, node.start), name, options, ...steps);
  if (emitter.options.marksTests) emitter.tests.set(example, expression);
  const isTall = planned.steps.length + planned.values.length > 0;
  const code = {
    statements: body && !planned.isSkipped ? linkFor(emitter, body.copy) : [],
    expression: isTall ? [GAP, expression] : expression,
  };
  return forEachRow(
    emitter,
    declaration,
    () => local(emitter, "rowTitle"),
    () => rowVariable(emitter, declaration, false),
    code,
    shared ? [[`const ${shared} = `, own, ";"]] : [],
  );
}

function hasOptionsWithEffects({ declaration: { meta, computed }, body }: Example): boolean {
  return (
    [...meta, ...computed].some(({ node }) => mayHaveEffects(node)) || (body?.form === "held" && mayHaveEffects(body.copy.root))
  );
}

function optionsOf(emitter: Emitter, planned: ExamplePlan, chosen: string | undefined): Doc[] {
  const { example, parent, isSkipped } = planned;
  const { declaration, body } = example;
  const { copy, includedAt, fixed, macro } = declaration;
  const { group, pace, marks } = memo(emitter, "inherited options", parent, () => {
    const outer = pick(parent.chain, (each) => each.declaration);
    const paced = outer.findLast((each) => each.fixed.has("concurrent") || each.fixed.has("sequential"));
    const name = liveGroup(emitter, example.group);
    return {
      group: name && `group: ${name}`,
      pace: paced && `concurrent: ${paced.fixed.has("concurrent")}`,
      marks: INHERITED.filter((mark) => outer.some((each) => each.fixed.has(mark))),
    };
  });

  const fields = modifiersInOptions(emitter, declaration);
  fields.push(`at: "${placeOf(emitter, declaration)}"`);
  if (includedAt.length > 0) fields.push(field("includedAt", array(includedAt.map((origin) => `"${placeOf(emitter, origin)}"`))));
  if (group) fields.push(group);
  fields.push(...metaOf(emitter, example.group, declaration));
  if (pace && !fixed.has("concurrent") && !fixed.has("sequential")) fields.push(pace);
  fields.push(...modifiersOf(emitter, declaration, copy, chosen));
  for (const mark of marks) if (!fixed.has(mark)) fields.push(`${mark}: true`);
  if (body?.form === "held") fields.push(field("given", render(emitter, { copy }, body.copy.root)));
  if (macro.hasFixtures && !isSkipped)
    fields.push(
      field(
        "fixtures",
        object([
          field("test", renderOperand(emitter, copy, declaration.root)),
          field("uses", array(fixturesOf(planned).map(quote))),
        ]),
      ),
    );
  return fields;
}

/** The fixtures that a test and its hooks take from their context. */
function fixturesOf({ example, steps }: ExamplePlan): string[] {
  const takers: [Piece, number][] = [[example.body!, example.declaration.table?.style === "for" ? 1 : 0]];
  for (const { hook } of steps) if (hook.dialect.name === "vitest") takers.push([hook.piece!, hook.kind === "around" ? 1 : 0]);
  const keys = takers.flatMap(([piece, index]) => {
    const pattern = piece.written && parametersOf(piece.written)[index];
    return pattern?.type === "ObjectPattern" ? pattern.properties.flatMap((property) => keyOf(property) ?? []) : [];
  });
  return [...new Set(keys)].filter((key) => !VITEST_OWN.includes(key));
}

function functionFor(emitter: Emitter, planned: ExamplePlan): Doc {
  const { example, steps, values, layer } = planned;
  const { declaration } = example;
  const { macro, table, fixed, computed } = declaration;
  const body = example.body!;
  const subject = emitter.subjects.example;
  const row = table && { name: rowVariable(emitter, declaration, false), style: table.style };
  const calling: Calling = { dialect: macro.dialect, subject, group: example.group, row };
  if (steps.length === 0 && values.length === 0 && !body.uses.calls?.size && isCallableAsIs(emitter, body, calling))
    return callbackOf(emitter, body, subject);
  if (steps.length === 0 && values.length === 0 && !canSplice(emitter, body, calling, true))
    return arrow(subject, callOf(emitter, body, calling));

  const { variables, hooksMayCallPending } = memo(emitter, "steps", steps, () => ({
    variables: gather(steps, ({ hook }) => hook.declares ?? []).map((value) => emitter.names.of(value)),
    hooksMayCallPending: steps.some(
      ({ hook }) =>
        hook.piece && !hook.declares && hook.kind !== "after" && mayCallPending(hook.piece, hook.kind === "around" ? 1 : 0),
    ),
  }));
  const needs = (name: string, isByBody = true): boolean =>
    variables.includes(name) ||
    (isByBody && body.uses.names.has(name)) ||
    steps.some(({ hook }) => hook.piece?.uses.names.has(name)) ||
    values.some(({ value }) => emitter.names.of(value) === name) ||
    piecesOfAll(values).some(({ uses }) => uses.names.has(name));

  const mayBePending =
    fixed.has("pending") ||
    computed.length > 0 ||
    macro.isOpen === true ||
    hooksMayCallPending ||
    (!table && mayCallPending(body, 0));
  const stage: Stage = {
    subject,
    values,
    parent: example.group,
    body: () => writeBody(emitter, planned, calling, (name) => needs(name, false)),
    marksBody: steps.length > 0 && (emitter.spec.dialect !== undefined || mayBePending),
    mayDefer:
      emitter.spec.dialect?.name === "vitest" &&
      (macro.dialect.name === "vitest" || steps.some(({ hook }) => hook.piece && returnsSomething(hook.piece))),
    needs,
  };
  const cells = declareValues(emitter, values);
  const top = variables.length > 0 ? [...cells, `let ${variables.join(", ")};`] : cells;
  const { docs, isAsync } = writeLayer(emitter, layer, stage);
  const statements = top.length > 0 ? [...top, "", ...docs] : docs;
  // V8 skims a `function` that is not called yet, and parses an arrow in full.
  return emitter.spec.borrowsThis
    ? closure({ docs: statements, isAsync }, subject)
    : [`${isAsync ? "async " : ""}function (${subject}) `, block(statements)];
}

function writeBody(
  emitter: Emitter,
  { example }: ExamplePlan,
  calling: Calling,
  isNeeded: (name: string) => boolean,
): Statements {
  const body = example.body!;
  const heading = label(emitter, example.declaration.macro.name, example.declaration);
  const { fn } = body;
  const hides = fn !== undefined && fn.scope.bindings.size > 0 && namesDeclared(body, calling).some(isNeeded);
  if (!canSplice(emitter, body, calling, true) || (hides && fn.scope.body.hoists)) {
    const isAsync = !endsAtOnce(body, calling);
    return { docs: [heading, [isAsync ? "await " : "", callOf(emitter, body, calling), ";"]], isAsync };
  }
  const { docs, isAsync, endsFunction } = splice(emitter, body, calling, true);
  return {
    docs: [heading, ...(hides || hoistsMocks(body.copy.module, body.copy.root) ? [block(docs)] : docs)],
    isAsync,
    endsFunction,
  };
}
