// A link is an object of accessors, through which moved code reaches the variables that it has left behind.
import { gather } from "../lists.js";
import type { Fields } from "../lower/links.js";
import { callOf } from "../parse/ast.js";
import { OF_THE_FUNCTION, type Binding } from "../parse/scope.js";
import type { Closure, Origin } from "../spec/tree.js";
import { call, type Doc } from "../text/doc.js";
import { versionOf, type Emitter } from "./emitter.js";
import { render } from "./render.js";

function calleeOf(emitter: Emitter, callee: Origin): Doc {
  return emitter.memo("callee", callee, () => render(emitter, { copy: callee.copy }, callee.node));
}

/** Asks what is left of an inlined function for its link. */
export function scopeOf(emitter: Emitter, callee: Origin, closure?: Closure): Doc {
  const isCopied = closure !== undefined && closure.copy.unit !== emitter.spec.entry;
  return call(
    emitter.helpers.use("scopeOf"),
    calleeOf(emitter, callee),
    ...(isCopied ? versionOf(emitter, closure.copy.unit.module) : []),
  );
}

function accessors(
  key: string,
  text: string,
  { name, kind, isReassigned, references }: Binding,
  isDirect: boolean,
): Doc[] {
  if (name === "import" && isDirect) {
    const args = references.some(({ node }) => callOf(node)?.arguments[1])
      ? "specifier, options"
      : "specifier";
    return [`import: (${args}) => import(/* @vite-ignore */ ${args})`];
  }
  if (OF_THE_FUNCTION.includes(name)) return [`${key}: ${text}`];
  const read =
    kind === "implicit" && isDirect && name !== "import.meta"
      ? `typeof ${name} === "undefined" ? undefined : ${name}`
      : text;
  const parameter = text.startsWith("value") ? "next" : "value";
  return [
    `get ${key}() { return ${read}; }`,
    ...(isReassigned ? [`set ${key}(${parameter}) { ${text} = ${parameter}; }`] : []),
  ];
}

export function writeFields(emitter: Emitter, fields: Fields | undefined): Doc[] {
  return gather([...(fields ?? [])], ([key, field]) =>
    "scopeOf" in field
      ? [[`${key}: `, scopeOf(emitter, field.scopeOf)]]
      : accessors(key, field.text, field.binding, field.isDirect),
  );
}
