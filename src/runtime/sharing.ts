import type { Callback, Modifiers } from "./types.js";

const SCOPE = Symbol.for("specflat.scope");

/** What is left of a function whose specs are inlined: a way to reach the variables around it. */
export function inlined(args: unknown[], variables: object, original?: Callback): unknown {
  if (args[0] === SCOPE) return { [SCOPE]: variables };
  if (original) return original(...args);
  throw new Error(
    "A function that declares specs was called where specflat could not follow. Call it by name, from a compiled spec.",
  );
}

export function scopeOf(shared: Callback): object {
  const variables = (shared(SCOPE) as Record<symbol, object> | undefined)?.[SCOPE];
  if (variables) return variables;
  throw new Error(`The module that holds \`${shared.name}\` is mocked, or was not compiled along with the specs.`);
}

/** Stands for `it` or `describe` where the source chooses among them at run time. */
export function macro(modifiers: Modifiers): Callback {
  const refuse = (): never => {
    throw new Error("A group or an example was declared where specflat could not follow.");
  };
  return Object.assign(refuse, { modifiers });
}

/** A callback that declares specs belongs to the group that it is written in, so it must not be kept for later. */
export function inPlace<T>(call: (here: (callback: Callback) => Callback) => T): T {
  let isOpen = true;
  const apply = (callback: Callback, self: unknown, args: unknown[]): unknown => {
    if (isOpen) return Reflect.apply(callback, self, args);
    throw new Error("A callback that declares specs was called after the function that it was passed to had returned.");
  };
  try {
    return call((callback) => new Proxy(callback, { apply }));
  } finally {
    isOpen = false;
  }
}
