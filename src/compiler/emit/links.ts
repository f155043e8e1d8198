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

// get count() { return count; }, set count(value) { count = value; }
function accessors(key: string, text: string, binding: Binding, isDirect: boolean): Doc[] {
  const { name, kind, isReassigned, references } = binding;
  if (name === "import" && isDirect) {
    const hasOptions = references.some(({ node }) => callOf(node)?.arguments[1]);
    const args = hasOptions ? "specifier, options" : "specifier";
    return [`import: (${args}) => import(/* @vite-ignore */ ${args})`];
  }
  // A getter would have a `this` and `arguments` of its own.
  if (OF_THE_FUNCTION.includes(name)) return [`${key}: ${text}`];
  // `require` and its like are missing where the file runs as an ES module.
  const mayBeMissing = kind === "implicit" && isDirect && name !== "import.meta";
  const read = mayBeMissing ? `typeof ${name} === "undefined" ? undefined : ${name}` : text;
  const getter = `get ${key}() { return ${read}; }`;
  if (!isReassigned) return [getter];
  const parameter = text.startsWith("value") ? "next" : "value";
  return [getter, `set ${key}(${parameter}) { ${text} = ${parameter}; }`];
}

export function writeFields(emitter: Emitter, fields: Fields | undefined): Doc[] {
  return gather([...(fields ?? [])], ([key, field]) =>
    "scopeOf" in field
      ? [[`${key}: `, scopeOf(emitter, field.scopeOf)]]
      : accessors(key, field.text, field.binding, field.isDirect),
  );
}
