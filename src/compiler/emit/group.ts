// What is left of a group: its own code around flat tests, and an object if it has something to do at run time.
import type { Group, Hook } from "../spec/tree.js";
import { isEvaluatedBy } from "../parse/syntax.js";
import { isWritten, keyOf, within } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { GroupPlan, Surroundings } from "../plan/plan.js";
import { declareLinks } from "./anchors.js";
import { call, GAP, lines, object, quote, statementsOf, type Code, type Doc } from "./doc.js";
import { label, memo, type Emitter } from "./emitter.js";
import { needsEveryGroup, setsConfig } from "./features.js";
import { writeInvocation, type Frame } from "./invocation.js";
import { identifierFrom } from "./names.js";
import { positionOf, renderPattern } from "./render.js";
import { closure, writeLayer } from "./steps.js";
import { liveGroup } from "./test.js";
import {
  field,
  fieldsOf,
  forEachRow,
  hasOpenModifiers,
  metaOf,
  metaVariable,
  modifiersInOptions,
  modifiersOf,
  nameOf,
  rowVariable,
  textOfTitle,
  titleIn,
  titleOf,
  titleVariable,
} from "./titles.js";

/** Mocha's order of examples differs from the source's. */
export function needsMochaOrder({ spec, plan }: Emitter): boolean {
  const isOutOfOrder = ({ children }: Group): boolean => {
    const first = children.findIndex((child) => child.type === "group" || child.declaration.loop);
    return (
      first >= 0 && children.some(({ type }) => type === "group") && children.slice(first).some(({ type }) => type === "example")
    );
  };
  return spec.dialect?.name === "mocha" && [...plan.groups.keys()].some(isOutOfOrder);
}

/** Names the groups that exist at run time. */
export function nameGroups(emitter: Emitter): void {
  const { spec, plan, groupNames, names } = emitter;
  const mayUseThis = spec.pieces.some((piece) => piece.form !== "function" || usesImplicit(piece.fn!.scope, "this"));
  const needsAll = spec.dialect?.name === "mocha" ? mayUseThis || needsMochaOrder(emitter) : needsEveryGroup(plan);
  for (const planned of plan.groups.values()) {
    const { group } = planned;
    const { declaration } = group;
    const isDecidedLater =
      declaration && (declaration.fixed.has("only") || declaration.computed.length > 0 || hasOpenModifiers(declaration));
    const isLive =
      hasHooks(planned) ||
      ownsOnce(emitter, group) ||
      isDecidedLater ||
      group.settings.length > 0 ||
      (declaration && (needsAll || usesMochaThis(group)));
    if (isLive)
      groupNames.set(
        group,
        names.fresh(
          identifierFrom(
            declaration ? (textOfTitle(declaration) ?? "each") : group === spec.entry.root ? "file" : "setup",
            "group",
          ),
        ),
      );
  }
}

const hasHooks = ({ steps, isEntered }: GroupPlan): boolean => steps.length > 0 && isEntered;
const usesMochaThis = ({ declaration, site }: Group): boolean =>
  declaration?.macro.dialect.name === "mocha" && usesImplicit(site.scope, "this");

/** The top-level `once` values of a shared module last as long as whichever spec file is running. */
export function ownsOnce({ spec, isShared }: Emitter, group: Group): boolean {
  return (
    group.hasOnce && (group.declaration !== undefined || (group === spec.entry.root && !isShared && group.children.length > 0))
  );
}

/** The hooks of a group or of the suite, as one function. */
export function hooksFunction(emitter: Emitter, { layer, steps }: Surroundings, group: Group): Doc {
  const subject = emitter.subjects.group;
  const needs = (name: string): boolean => steps.some(({ hook }) => hook.piece!.uses.names.has(name));
  return closure(
    writeLayer(emitter, layer, {
      subject,
      group,
      values: [],
      marksBody: false,
      mayDefer: emitter.spec.dialect?.name === "vitest",
      needs,
    }),
    subject,
  );
}

/** `group.hooks = …`, which has to stand in the group's own scope. */
export function hooksOf(emitter: Emitter, group: Group): Doc[] {
  const planned = emitter.plan.groups.get(group)!;
  return memo(emitter, "hooks", group, () =>
    hasHooks(planned) ? [[`${emitter.groupNames.get(group)!}.hooks = `, hooksFunction(emitter, planned, group), ";"]] : [],
  );
}

/** The hook in whose place a group's hooks are written: its first, if that is always reached. */
export function firstGroupHook(group: Group): Hook | undefined {
  const hook = group.hooks.find(({ scope }) => scope === "group");
  const anchor = hook?.anchor;
  return anchor?.site === group.site && !anchor.isConditional && !anchor.loop && positionOf(anchor.node).position === "statements"
    ? hook
    : undefined;
}

export function declareGroup(emitter: Emitter, group: Group, chosen?: string): Doc[] {
  const name = emitter.groupNames.get(group);
  if (!name) return [];
  const { declaration, settings } = group;
  const parent = liveGroup(emitter, emitter.plan.groups.get(group)!.parent?.group);
  const options = [
    ...(declaration ? modifiersInOptions(emitter, declaration) : []),
    ...(parent ? [field("parent", parent)] : []),
    ...metaOf(emitter, group),
    ...(declaration ? modifiersOf(emitter, declaration, declaration.copy, chosen) : []),
    ...(settings.length > 0 ? [field("settings", object(fieldsOf(emitter, settings, declaration!.copy)))] : []),
  ];
  return [
    [
      `const ${name} = `,
      call(emitter.helpers.use("newGroup"), nameOf(emitter, group), ...(options.length > 0 ? [object(options)] : [])),
      ";",
    ],
  ];
}

/** Whether a body does nothing but declare, so that it cannot matter when it runs. */
function onlyDeclares({ spec }: Emitter, { body }: Group): boolean {
  const { root, module } = body!.copy;
  return (
    !body!.closure.node.async &&
    within(module.references, root).every((reference) => {
      if (!isEvaluatedBy(reference, root, true)) return true;
      const use = spec.useAt(reference, body!.copy);
      return (
        (use?.meaning.type === "macro" && !use.meaning.isOpen && !use.meaning.hasFixtures) ||
        (use?.meaning.type === "value" && isWritten(use.node))
      );
    })
  );
}

export const isDeferred = (emitter: Emitter, group: Group): boolean =>
  group.isDeferred && (setsConfig(emitter.spec) || !onlyDeclares(emitter, group));

function callsOut(emitter: Emitter, group: Group): boolean {
  return (
    group.callsOut ||
    group.children.some((child) => child.type === "group" && !isDeferred(emitter, child) && callsOut(emitter, child))
  );
}

/** A test that a package registers at the top level would miss the file's hooks. */
export function fencesTopLevel({ spec, options }: Emitter): boolean {
  const { root } = spec.entry;
  return options.target !== "module" && root.callsOut && root.children.length > 0 && root.hooks.length > 0;
}

export function fence(emitter: Emitter, ...args: Doc[]): Doc {
  memo(emitter, "fenced", emitter.spec, () => true);
  return [call(emitter.helpers.use("fenceRunner"), ...args), ";"];
}

function givenTo(emitter: Emitter, group: Group): Frame["given"] {
  const { declaration, body } = group;
  const [parameter] = body!.parameters;
  if (declaration!.table) return { spread: rowVariable(emitter, declaration!, true) };
  if (!parameter || declaration!.macro.word.role !== "group") return undefined;
  const context = { copy: body!.copy };
  if (declaration!.macro.dialect.name === "node")
    return { parameter: renderPattern(emitter, context, parameter), value: object([field("name", titleIn(emitter, group))]) };
  if (!("computed" in declaration!.title) || !declaration!.macro.dialect.isOwn) return undefined;
  const title = titleVariable(emitter, group);
  const properties =
    parameter.type === "ObjectPattern" ? parameter.properties.filter((property) => keyOf(property) !== "subject") : undefined;
  const [only] = properties ?? [];
  if (properties?.length === 0) return { spread: "" };
  if (properties?.length === 1 && only?.type === "ObjectProperty" && keyOf(only) === "describedClass")
    return { parameter: renderPattern(emitter, context, only.value), value: title };
  return { parameter: renderPattern(emitter, context, parameter), value: object([field("describedClass", title)]) };
}

export function writeGroup(emitter: Emitter, group: Group, chosen?: string): () => Code {
  const { helpers, options, groupNames } = emitter;
  const declaration = group.declaration!;
  const text = textOfTitle(declaration);
  const meta = metaVariable(emitter, group);
  const ownMeta = meta ? [[`const ${meta} = `, object(fieldsOf(emitter, declaration.meta, declaration.copy)), ";"]] : [];
  const before: Doc[] = [
    ...(text === undefined && !declaration.table
      ? [[`const ${titleVariable(emitter, group)} = `, titleOf(emitter, declaration), ";"]]
      : []),
    ...(declaration.table ? [] : ownMeta),
    ...declareGroup(emitter, group, chosen),
  ];

  const defers = isDeferred(emitter, group);
  const isOutermost = !group.parent!.declaration;
  const isFenced = options.target !== "module" && (defers || isOutermost) && callsOut(emitter, group);
  const raise = isFenced ? [fence(emitter, quote(text === undefined ? "a group" : `the group "${text}"`))] : [];
  const lower = isFenced && !defers ? [fencesTopLevel(emitter) ? fence(emitter) : `${helpers.use("unfenceRunner")}();`] : [];
  const hooks = hooksOf(emitter, group);
  const given = givenTo(emitter, group);
  const takesNothing = given && "spread" in given && given.spread === "";
  const body = writeInvocation(emitter, takesNothing ? { ...group.body!, parameters: [] } : group.body!, {
    head: () => [...(defers ? raise : []), ...declareLinks(emitter, group), ...(firstGroupHook(group) ? [] : hooks)],
    given: takesNothing ? undefined : given,
    receiver: usesMochaThis(group) ? call(helpers.use("mochaSuite"), groupNames.get(group)!) : undefined,
    deferTo: defers ? helpers.use("later") : undefined,
    heading: [GAP, label(emitter, text === undefined ? "group" : `group ${quote(text)}`, declaration)],
  });

  const statements: Doc[] = [];
  const code = forEachRow(
    emitter,
    declaration,
    () => titleVariable(emitter, group),
    () => rowVariable(emitter, declaration, true),
    { statements: [statements] },
    ownMeta,
  );
  return () => {
    const all = [...before, ...(defers ? [] : raise), ...statementsOf(body()), ...lower];
    if (!declaration.table) return { statements: all };
    statements.push(lines(all));
    return code;
  };
}
