import type { Callback } from "./types.js";

const fenced: { owner: Record<string, unknown>; key: string; original: Callback }[] = [];
export const fence = { group: undefined as string | undefined };

/** The places through which a package can reach the runner. A target adds its own. */
export const entrances: [owner: unknown, keys: string[]][] = [
  [
    globalThis,
    "describe context suite it test specify before after beforeAll afterAll beforeEach afterEach aroundAll aroundEach setup teardown suiteSetup suiteTeardown".split(
      " ",
    ),
  ],
];

export function trespass(what: string, where: string): Error {
  return new Error(
    `${what} was called in ${where} by code that specflat did not compile, so it would not apply where it is meant to. ` +
      "Declare it in the spec or in a compiled helper, or leave this file uncompiled.",
  );
}

/** The runner knows nothing of the groups, so what a package registered from inside one would spread to the whole file. */
export function fenceRunner(group?: string): void {
  fence.group = group;
  if (fenced.length > 0) return;
  for (const [owner, keys] of entrances as [Record<string, unknown> | undefined, string[]][]) {
    for (const key of keys) {
      const original = owner && (Object.getOwnPropertyDescriptor(owner, key)?.get ? undefined : owner[key]);
      if (typeof original !== "function") continue;
      fenced.push({ owner: owner!, key, original: original as Callback });
      owner![key] = new Proxy(original as Callback, {
        apply(target, self, args) {
          const inside = fence.group;
          // At the top level a hook is in its place, but a test would miss the file's hooks.
          const isAllowed =
            fenced.length === 0 || (inside === undefined && /^(before|after|around|setup|teardown|suite[ST]|on$)/.test(key));
          if (isAllowed) return Reflect.apply(target, self, args);
          unfenceRunner();
          throw trespass(`The runner's ${key === "push" ? "test" : key}()`, inside ?? "this file");
        },
      });
    }
  }
}

export function unfenceRunner(): void {
  fence.group = undefined;
  for (const { owner, key, original } of fenced.splice(0).reverse()) owner[key] = original;
}
