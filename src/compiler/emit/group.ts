// What is left of a group: its own code around flat tests, and an object if it has something to do at run time.
import type { FlatLayer } from "../lower/form.js";
import { textOfTitle } from "../lower/names.js";
import { keyOf, unwrap } from "../parse/ast.js";
import type { Group } from "../spec/tree.js";
import {
  arrow,
  call,
  GAP,
  lines,
  mapped,
  object,
  quote,
  statementsOf,
  type Code,
  type Doc,
} from "../text/doc.js";
import { declareLinks } from "./anchors.js";
import { label, local, onBehalfOf, placeOf, type Emitter } from "./emitter.js";
import { writeInvocation, type Frame } from "./invocation.js";
import {
  calleeOf,
  declarationCall,
  guardAgainstGuests,
  inPlace,
  optionsFor,
  type Evaluate,
} from "./native.js";
import { renderPattern } from "./render.js";
import { layerFunction } from "./layers.js";
import { liveGroup } from "./test.js";
import {
  field,
  fieldsOf,
  forEachRow,
  metaOf,
  metaVariable,
  modifiersInOptions,
  modifiersOf,
  nameOf,
  ownMetaOf,
  rowVariable,
  titleIn,
  titleOf,
  titleVariable,
  viaOf,
} from "./titles.js";

/** The variable that holds the object which collects this file's tests. */
export const fileVariable = (emitter: Emitter): string =>
  emitter.memo("file", emitter.spec, () => local(emitter, "flatFile"));

/** The hooks of a group or of the suite, as one function. */
export function hooksFunction(emitter: Emitter, layer: FlatLayer, group: Group): Doc {
  const subject = emitter.names.subjects.group;
  return layerFunction(emitter, layer, { subject, group }, subject);
}

/** `group.hooks = …`, which has to stand in the group's own scope. */
export function hooksOf(emitter: Emitter, group: Group): Doc[] {
  const { variable, hooks } = emitter.groups.get(group)!;
  return emitter.memo("hooks", group, () =>
    hooks ? [[`${variable!}.hooks = `, hooksFunction(emitter, hooks, group), ";"]] : [],
  );
}

export function declareGroup(emitter: Emitter, group: Group, chosen?: string): Doc[] {
  const { variable, hooks } = emitter.groups.get(group)!;
  if (!variable) return [];
  const { declaration, settings } = group;
  const parent = liveGroup(emitter, emitter.plan.groups.get(group)!.parent?.group);
  const { steps, chain } = emitter.plan.groups.get(group)!;
  const isTitledByCode = chain.some(
    (each) => each.declaration && textOfTitle(each.declaration) === undefined,
  );
  const isRuled = declaration !== undefined && !emitter.native;
  const options = [
    ...(isRuled ? modifiersInOptions(emitter, declaration) : []),
    ...(parent ? [field("parent", parent)] : []),
    ...metaOf(emitter, group),
    ...(isRuled ? modifiersOf(emitter, declaration, declaration.copy, chosen) : []),
  ];
  if (isRuled && settings.length > 0)
    options.push(field("settings", object(fieldsOf(emitter, settings, declaration.copy))));
  if (emitter.target.runner && hooks) options.push(`steps: ${steps.length}`);
  if (emitter.target.runner && hooks && steps.some(({ hook }) => hook.timeout !== undefined))
    options.push("hasHookLimits: true");
  const args = [
    fileVariable(emitter),
    isTitledByCode
      ? [nameOf(emitter, group), `.map(${emitter.helpers.use("titleOf")})`]
      : nameOf(emitter, group),
    ...(options.length > 0 ? [object(options)] : []),
  ];
  return [[`const ${variable} = `, call(emitter.helpers.use("newGroup"), ...args), ";"]];
}

function givenTo(emitter: Emitter, group: Group): Frame["given"] {
  const { declaration, body } = group;
  const { table, macro } = declaration!;
  const [parameter] = body!.parameters;
  if (table) return { spread: rowVariable(emitter, declaration!, true) };
  if (!parameter || macro.word.role !== "group") return undefined;
  const context = { copy: body!.copy };
  const { groupGets } = macro.dialect.calling;
  if (groupGets === "name")
    return {
      parameter: renderPattern(emitter, context, parameter),
      value: emitter.native
        ? local(emitter, "suiteContext")
        : object([field("name", titleIn(emitter, group))]),
    };
  if (!group.hasSubject) return undefined;
  const described = titleVariable(emitter, group);
  const properties =
    parameter.type === "ObjectPattern"
      ? parameter.properties.filter((property) => keyOf(property) !== "subject")
      : undefined;
  const [only] = properties ?? [];
  if (properties?.length === 0) return { spread: "" };
  if (
    properties?.length === 1 &&
    only?.type === "ObjectProperty" &&
    keyOf(only) === "describedClass"
  )
    return { parameter: renderPattern(emitter, context, only.value), value: described };
  return {
    parameter: renderPattern(emitter, context, parameter),
    value: object([field("describedClass", described)]),
  };
}

/** The call that lists a group for a runner, with the tests that `body` declares. */
function describeWith(emitter: Emitter, group: Group): Frame["enclose"] {
  const { variable, isDeferred, refusesGuests } = emitter.groups.get(group)!;
  const declaration = group.declaration!;
  const { copy, node } = declaration;
  const options = [
    ...viaOf(emitter, declaration),
    ...(variable ? [`group: ${variable}`] : []),
    ...(isDeferred ? ["later: true"] : []),
    ...(refusesGuests ? [`at: "${placeOf(emitter, declaration)}"`, "hasHooks: true"] : []),
  ];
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
  const fields = ownMetaOf(emitter, group).map(([, doc]) => doc);
  const options = optionsFor(
    emitter,
    declaration,
    evaluate,
    fields.length > 0 ? object(fields) : undefined,
  );
  const skip = macro.dialect.isOwn && meta.find(({ key }) => key === "skip");
  const callee = calleeOf(emitter, declaration, {
    chosen,
    skip: skip ? evaluate(skip.node) : undefined,
  });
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

export function writeGroup(emitter: Emitter, group: Group, chosen?: string): () => Code {
  const { helpers, target } = emitter;
  const { variable, hooksAt, getsThis } = emitter.groups.get(group)!;
  const declaration = group.declaration!;
  const text = textOfTitle(declaration);
  const meta = metaVariable(emitter, group);
  const ownMeta = meta
    ? [[`const ${meta} = `, object(fieldsOf(emitter, declaration.meta, declaration.copy)), ";"]]
    : [];
  const before: Doc[] = [
    ...(text === undefined && !declaration.table
      ? [[`const ${titleVariable(emitter, group)} = `, titleOf(emitter, declaration), ";"]]
      : []),
    ...(declaration.table ? [] : ownMeta),
    ...declareGroup(emitter, group, chosen),
  ];

  const hooks = hooksOf(emitter, group);
  const name = text === undefined ? "group" : `group ${quote(text)}`;
  const given = givenTo(emitter, group);
  const takesNothing = given && "spread" in given && given.spread === "";
  const guard = guardAgainstGuests(emitter, group);
  const body = writeInvocation(
    emitter,
    takesNothing ? { ...group.body!, parameters: [] } : group.body!,
    {
      head: () => [...declareLinks(emitter, group), ...(hooksAt ? [] : hooks), ...guard],
      given: takesNothing ? undefined : given,
      receiver: getsThis
        ? call(helpers.use(declaration.macro.dialect.calling.suite!.helper), variable!)
        : undefined,
      enclose: enclosureOf(emitter, group, chosen),
      isPutOff: emitter.native?.dialect.scheduling.defers === "all",
      heading: target.runner ? [] : label(emitter, name, declaration),
    },
    givesRunnerItsResult(emitter, group),
  );

  const all = (): Doc[] => [...before, ...statementsOf(body())];
  if (!declaration.table) return () => ({ statements: all() });
  const statements: Doc[] = [];
  const variables = [
    titleVariable(emitter, group),
    rowVariable(emitter, declaration, true),
  ] as const;
  const code = forEachRow(emitter, declaration, variables, { statements: [statements] }, ownMeta);
  return () => {
    statements.push(lines(all()));
    return code;
  };
}
