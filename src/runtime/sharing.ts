// Functions that declare specs. Their specs are copied into the caller, and these helpers check that the copy is still true.
import type { Callback, Modifiers } from "./types.js";

const SCOPE = Symbol.for("specflat.scope");

const DIGEST = Symbol.for("specflat.digest");

/** The body that is left to a function whose specs are inlined. It answers `scopeOf` with the variables around it, and its module's digest. */
export function inlined(
  args: unknown[],
  digest: string | undefined,
  variables: object,
  original?: Callback,
): unknown {
  if (args[0] === SCOPE) return { [SCOPE]: variables, [DIGEST]: digest };
  if (original) return original(...args);
  throw new Error(
    "A function that declares specs was called where specflat could not follow. Call it by name, from a compiled spec.",
  );
}

/** Asks an inlined function for the variables around it. `file` and `digest` name the version of its module that the spec has copied from. */
export function scopeOf(shared: Callback, file?: string, digest?: string): object {
  const answer = (typeof shared === "function" ? shared(SCOPE) : undefined) as
    Record<symbol, unknown> | undefined;
  if (!answer?.[SCOPE]) {
    const what = file ?? `The module that holds \`${shared?.name}\``;
    throw new Error(
      `${what} is mocked, has changed since this spec was compiled, or was not compiled along with the specs.`,
    );
  }
  if (file) checkCopy({ $digest: answer[DIGEST] }, file, digest!);
  return answer[SCOPE];
}

/** Throws if a module has changed since the spec copied from it. A mock has no digest to check, and nor has a module that an earlier release built. */
export function checkCopy(
  original: { $digest?: unknown } | undefined,
  file: string,
  digest: string,
): void {
  if (typeof original?.$digest !== "string" || original.$digest === digest) return;
  throw new Error(
    `This spec holds a copy of code from ${file}, but another version of that file was loaded. Compile the spec again: clear ` +
      "the cache of your runner or bundler, or build anew. If that does not help, the import leads to another file than specflat found.",
  );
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
    throw new Error(
      "A callback that declares specs was called after the function that it was passed to had returned.",
    );
  };
  try {
    return call((callback) => new Proxy(callback, { apply }));
  } finally {
    isOpen = false;
  }
}
