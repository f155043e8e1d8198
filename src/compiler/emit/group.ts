// What is left of a group: its own code around flat tests, and an object if it has something to do at run time.
import type { FlatLayer } from "../lower/form.js";
import { textOfTitle } from "../lower/names.js";
import { keyOf, unwrap, type Node } from "../parse/ast.js";
import type { Declaration, Group, Invocation } from "../spec/tree.js";
import {
  arrow,
  call,
  constant,
  GAP,
  lines,
  mapped,
  object,
  quote,
  statementsOf,
  type Code,
  type Doc,
  type Later,
} from "../text/doc.js";
import { declareLinks } from "./anchors.js";
import { label, local, onBehalfOf, placeOf, type Emitter } from "./emitter.js";
import { writeInvocation, type Frame } from "./invocation.js";
import { layerFunction } from "./layers.js";
import {
  calleeOf,
  declarationCall,
  guardAgainstGuests,
  inPlace,
  optionsFor,
  ownSkipOf,
  type Evaluate,
} from "./native.js";
import { renderPattern } from "./render.js";
import { liveGroup } from "./test.js";
import {
  field,
  fieldsOf,
  forEachRow,
  groupRowVariable,
  metaOf,
  metaVariable,
  modifiersInOptions,
  modifiersOf,
  nameOf,
  ownMetaFields,
  titleIn,
  titleOf,
  titleVariable,
  viaOf,
} from "./titles.js";

/** The variable that holds the object which collects this file's tests. */
export const fileVariable = (emitter: Emitter): string => local(emitter, "flatFile");

/** The hooks of a group or of the suite, as one function. */
export function hooksFunction(emitter: Emitter, layer: FlatLayer, group: Group): Doc {
  const subject = emitter.names.subjects.group;
  return layerFunction(emitter, layer, { subject, group }, subject);
}

/** `group.hooks = …`, which has to stand in the group's own scope. */
export function hooksOf(emitter: Emitter, group: Group): Doc[] {
  const { variable, hooks } = emitter.groups.get(group)!;
  if (!hooks) return [];
  return emitter.memo("hooks", group, () => [
    [`${variable!}.hooks = `, hooksFunction(emitter, hooks, group), ";"],
  ]);
}

function groupOptions(emitter: Emitter, group: Group, chosen: string | undefined): Doc[] {
  const { settings } = group;
  const { parent, steps } = emitter.plan.groups.get(group)!;
  // In a runner's own words, the modifiers and settings go to the runner's `describe`.
  const declaration = emitter.native ? undefined : group.declaration;
  const options = declaration ? modifiersInOptions(emitter, declaration) : [];
  const liveParent = liveGroup(emitter, parent?.group);
  if (liveParent) options.push(field("parent", liveParent));
  options.push(...metaOf(emitter, group));
  if (declaration) options.push(...modifiersOf(emitter, declaration, declaration.copy, chosen));
  if (declaration && settings.length > 0)
    options.push(field("settings", object(fieldsOf(emitter, settings, declaration.copy))));
  if (emitter.target.runner && emitter.groups.get(group)!.hooks) {
    options.push(`steps: ${steps.length}`);
    if (steps.some(({ hook }) => hook.timeout !== undefined)) options.push("hasHookLimits: true");
  }
  return options;
}

const isTitledByCode = ({ declaration }: Group): boolean =>
  declaration !== undefined && textOfTitle(declaration) === undefined;

// const tillGroup = newGroup(flatFile, ["A till"], { … });
export function declareGroup(emitter: Emitter, group: Group, chosen?: string): Doc[] {
  const { helpers, groups, plan } = emitter;
  const { variable } = groups.get(group)!;
  if (!variable) return [];
  const options = groupOptions(emitter, group, chosen);
  const file = fileVariable(emitter);
  const titles = nameOf(emitter, group);
  const mayNotBeText = plan.groups.get(group)!.chain.some(isTitledByCode);
  const args = [file, mayNotBeText ? [titles, `.map(${helpers.use("titleOf")})`] : titles];
  if (options.length > 0) args.push(object(options));
  return [constant(variable, call(helpers.use("newGroup"), ...args))];
}

/** The properties of `({ subject, describedClass }) => …` that are left, as `subject` is compiled away. */
function besidesSubject(parameter: Node): Node[] | undefined {
  if (parameter.type !== "ObjectPattern") return undefined;
  return parameter.properties.filter((property) => keyOf(property) !== "subject");
}

// describe(Till, ({ describedClass }) => …)
function givenDescribed(
  emitter: Emitter,
  group: Group,
  parameter: Node,
): Frame["given"] | "nothing" {
  const context = { copy: group.body!.copy };
  const described = titleVariable(emitter, group);
  const properties = besidesSubject(parameter);
  if (properties?.length === 0) return "nothing";
  const only = properties?.length === 1 ? properties[0] : undefined;
  if (only?.type === "ObjectProperty" && keyOf(only) === "describedClass")
    return { parameter: renderPattern(emitter, context, only.value), value: described };
  return {
    parameter: renderPattern(emitter, context, parameter),
    value: object([field("describedClass", described)]),
  };
}

/** What a group's body is called with: a row, its dialect's context, or the class that it describes. */
function givenTo(emitter: Emitter, group: Group): Frame["given"] | "nothing" {
  const declaration = group.declaration!;
  const { table, macro } = declaration;
  const { parameters, copy } = group.body!;
  const [parameter] = parameters;
  if (table) return { spread: groupRowVariable(emitter, declaration) };
  if (!parameter || macro.word.role !== "group") return undefined;
  if (macro.dialect.calling.groupGets !== "name")
    return group.hasSubject ? givenDescribed(emitter, group, parameter) : undefined;
  return {
    parameter: renderPattern(emitter, { copy }, parameter),
    value: emitter.native
      ? local(emitter, "suiteContext")
      : object([field("name", titleIn(emitter, group))]),
  };
}

/** The call that lists a group for a runner, with the tests that `body` declares. */
function describeWith(emitter: Emitter, group: Group): Frame["enclose"] {
  const { variable, isDeferred, refusesGuests } = emitter.groups.get(group)!;
  const declaration = group.declaration!;
  const { copy, node } = declaration;
  const options = viaOf(emitter, declaration);
  if (variable) options.push(`group: ${variable}`);
  if (isDeferred) options.push("later: true");
  if (refusesGuests) options.push(`at: "${placeOf(emitter, declaration)}"`, "hasHooks: true");
  const callee = mapped(emitter.helpers.ofFile.use("describe"), copy.module, node.start);
  return (body, args) =>
    onBehalfOf(declaration, [
      GAP,
      call(callee, titleIn(emitter, group), object(options), body, ...args),
    ]);
}

/** The call of the runner's own `describe`, which runs the body. */
function describeNatively(emitter: Emitter, group: Group, chosen?: string): Frame["enclose"] {
  const { variable } = emitter.groups.get(group)!;
  const declaration = group.declaration!;
  const { macro, meta } = declaration;
  const held = metaVariable(emitter, group);
  const evaluate: Evaluate = (node) => {
    const part = held && meta.find((each) => each.node === node);
    if (!part) return inPlace(emitter, declaration)(node);
    return part.key === undefined ? held : `${held}[${quote(part.key)}]`;
  };
  const fields = ownMetaFields(emitter, group);
  const ownMeta = fields.length > 0 ? object(fields) : undefined;
  const options = optionsFor(emitter, declaration, evaluate, ownMeta);
  const callee = calleeOf(emitter, declaration, { chosen, skip: ownSkipOf(declaration, evaluate) });
  const takesSuite =
    macro.dialect.calling.groupGets === "name" && group.body!.parameters.length > 0;
  const suite = takesSuite ? local(emitter, "suiteContext") : undefined;
  const inGroup = variable && emitter.helpers.ofFile.use("inGroup");
  return (body, args) => {
    const bound =
      args.length > 0 ? call(emitter.helpers.use("withArguments"), body, ...args) : body;
    const given = suite ? arrow(suite, call(["(", body, ")"], ...args)) : bound;
    const whole = inGroup ? call(inGroup, variable, given) : given;
    const title = titleIn(emitter, group);
    return onBehalfOf(declaration, [GAP, declarationCall(emitter, callee, title, whole, options)]);
  };
}

function enclosureOf(emitter: Emitter, group: Group, chosen?: string): Frame["enclose"] {
  if (emitter.native) return describeNatively(emitter, group, chosen);
  if (emitter.target.runner) return describeWith(emitter, group);
  if (!emitter.groups.get(group)!.isDeferred) return undefined;
  const later = emitter.helpers.ofFile.use("later");
  return (body, args) => call(later, body, ...args);
}

/** A runner may wait for what a group's body gives, or refuse it. A `return` statement stays in any case. */
function givesRunnerItsResult({ native }: Emitter, { body }: Group): boolean {
  if (!native || native.hasState) return false;
  const { node } = body!.closure;
  const isExpression = node.body.type !== "BlockStatement";
  return node.async === true || (isExpression && !body!.copy.rewrites.has(unwrap(node.body)));
}

function writeBody(emitter: Emitter, group: Group, chosen: string | undefined): () => Code {
  const { helpers, target, native } = emitter;
  const { variable, hooksAt, getsThis } = emitter.groups.get(group)!;
  const declaration = group.declaration!;
  const { suite } = declaration.macro.dialect.calling;
  const hooks = hooksOf(emitter, group);
  const given = givenTo(emitter, group);
  const guard = guardAgainstGuests(emitter, group);
  const frame: Frame = {
    // With `hooksAt`, the hooks stand where the first of them was written.
    head: () => [...declareLinks(emitter, group), ...(hooksAt ? [] : hooks), ...guard],
    given: given === "nothing" ? undefined : given,
    receiver: getsThis ? call(helpers.use(suite!.helper), variable!) : undefined,
    enclose: enclosureOf(emitter, group, chosen),
    isPutOff: native?.dialect.scheduling.defers === "all",
    heading: target.runner ? [] : labelOf(emitter, declaration),
  };
  const body: Invocation = given === "nothing" ? { ...group.body!, parameters: [] } : group.body!;
  return writeInvocation(emitter, body, frame, givesRunnerItsResult(emitter, group));
}

function labelOf(emitter: Emitter, declaration: Declaration): Doc[] {
  const title = textOfTitle(declaration);
  return label(emitter, title === undefined ? "group" : `group ${quote(title)}`, declaration);
}

/** The constant that holds a group's own metadata, if any of that is computed. */
function declareMeta(emitter: Emitter, group: Group): Doc[] {
  const { meta, copy } = group.declaration!;
  const variable = metaVariable(emitter, group);
  return variable ? [constant(variable, object(fieldsOf(emitter, meta, copy)))] : [];
}

// describe.each(rows)("with %s", (row) => …)
function writeGroupForEachRow(emitter: Emitter, group: Group, chosen?: string): () => Code {
  const declaration = group.declaration!;
  const meta = declareMeta(emitter, group);
  const declared = declareGroup(emitter, group, chosen);
  const body = writeBody(emitter, group, chosen);
  const variables = [
    titleVariable(emitter, group),
    groupRowVariable(emitter, declaration),
  ] as const;
  // The table is rendered now, and the loop's body is filled in once its shape is known.
  const turn: Later = { kind: "later", doc: undefined };
  const loop = forEachRow(emitter, declaration, variables, { statements: [turn] }, meta);
  return () => {
    turn.doc = lines([...declared, ...statementsOf(body())]);
    return loop;
  };
}

export function writeGroup(emitter: Emitter, group: Group, chosen?: string): () => Code {
  const declaration = group.declaration!;
  if (declaration.table) return writeGroupForEachRow(emitter, group, chosen);
  const meta = declareMeta(emitter, group);
  const title = isTitledByCode(group)
    ? [constant(titleVariable(emitter, group), titleOf(emitter, declaration))]
    : [];
  const declared = declareGroup(emitter, group, chosen);
  const body = writeBody(emitter, group, chosen);
  return () => ({ statements: [...title, ...meta, ...declared, ...statementsOf(body())] });
}
