// Shorthands for the vocabularies.
import type { HookKind, HookScope, Modifier, Word } from "./dialect.js";

export const group = (modifier?: Modifier): Word =>
  modifier ? { role: "group", modifier } : { role: "group" };
export const example = (modifier?: Modifier): Word =>
  modifier ? { role: "example", modifier } : { role: "example" };
export const hook = (kind: HookKind, scope: HookScope): Word => ({ role: "hook", kind, scope });
/** Members that have the names of their modifiers. */
export const same = <Key extends string>(...keys: Key[]): Record<string, Key> =>
  Object.fromEntries(keys.map((key) => [key, key]));

export const EACH_HOOKS = {
  beforeEach: hook("before", "example"),
  afterEach: hook("after", "example"),
};
export const ALL_HOOKS = { beforeAll: hook("before", "group"), afterAll: hook("after", "group") };
export const SHORT_HOOKS = { before: hook("before", "group"), after: hook("after", "group") };
export const AROUND_HOOKS = {
  aroundEach: hook("around", "example"),
  aroundAll: hook("around", "group"),
};
