// The random choices behind a spec. They refer to variables by number, so any choices give a valid spec.
import fc from "fast-check";
import { ENDINGS, GUARDS, PROMISES, READS } from "./places.js";

/** Few, so that they collide with each other, with globals and with the names that the compiler likes. */
export const NAMES = "a b c example test group hook title Promise value aLink".split(" ");

const HOOKS = {
  beforeEach: 3,
  afterEach: 3,
  aroundEach: 2,
  justBeforeEach: 1,
  beforeAll: 1,
  afterAll: 1,
  aroundAll: 1,
};

const weighted = (pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const among = (weights) =>
  weighted(Object.entries(weights).map(([choice, weight]) => [weight, fc.constant(choice)]));
const keyOf = (table) => fc.constantFrom(...Object.keys(table));
const sometimes = (odds) => fc.nat(odds - 1).map((roll) => roll === odds - 1);
const rarely = (arbitrary, odds = 4) =>
  weighted([
    [odds - 1, fc.constant(undefined)],
    [1, arbitrary],
  ]);
const item = (type, fields) => fc.record({ type: fc.constant(type), ...fields });
const listOf = (choices, maxLength) =>
  fc.array(weighted(choices), { minLength: 1, maxLength, size: "max" });

const name = fc.constantFrom(...NAMES);
const pick = fc.noBias(fc.nat(59));
const place = fc.oneof(fc.constant("plain"), keyOf(READS));
const reads = fc.array(fc.record({ pick, place, style: fc.nat(3) }), { maxLength: 3 });
const meta = rarely(fc.record({ db: fc.boolean(), isComputed: sometimes(3) }));
const cleanUp = fc.record({ reads, fails: sometimes(4), isLate: fc.boolean() });
const wrapper = rarely(fc.nat(1));

/** The choices for whole specs. Without `isWide`, they leave out whatever is marked `wide` here. */
export function shapes(isWide) {
  const wide = (choices) => (isWide ? choices : undefined);
  const wideItems = (choices) => (isWide ? choices : []);

  const code = fc.record({
    reads,
    first: rarely(fc.record({ reads, guard: keyOf(GUARDS) }), 3),
    isPure: sometimes(2),
    fails: sometimes(10),
    isAsync: sometimes(3),
    local: rarely(name),
    style: fc.nat(4),
    sets: rarely(pick, 6),
    ...wide({
      ending: rarely(keyOf(ENDINGS), 3),
      promise: rarely(keyOf(PROMISES), 5),
      calls: rarely(pick),
      defers: rarely(fc.array(cleanUp, { minLength: 1, maxLength: 3 }), 6),
      skips: sometimes(20),
    }),
  });

  const valueOf = (name, kinds) =>
    item("value", {
      name,
      kind: among(kinds),
      code,
      dispose: rarely(among({ logs: 2, ...wide({ waits: 1, fails: 1 }) })),
      form: rarely(
        among({
          member: 1,
          default: 1,
          element: 1,
          factory: 1,
          "arrow factory": 1,
          "object factory": 1,
          ...wide({ getter: 3 }),
        }),
        3,
      ),
      ...wide({ mention: among({ example: 4, "skipped example": 1, none: 1 }) }),
    });
  const value = valueOf(name, {
    lazy: 6,
    eager: 2,
    once: 2,
    ...wide({ fixture: 4, "fixture.once": 1 }),
  });
  const helper = item("helper", { name, code });
  const setter = item("setter", { name, target: pick, code });
  const overrideOf = (kinds) =>
    item("override", { target: pick, kind: among(kinds), code, condition: rarely(fc.boolean()) });

  const example = item("example", {
    code,
    meta,
    wrapper,
    mode: rarely(
      among({ skip: 2, pending: 2, retry: 2, hangs: 2, ...wide({ computed: 1, each: 3 }) }),
    ),
    leaks: rarely(reads, 5),
    releases: sometimes(3),
  });
  const hook = item("hook", {
    hook: among(HOOKS),
    code,
    misuse: rarely(fc.constantFrom("never", "twice", "late"), 6),
    filter: rarely(fc.record({ key: fc.constantFrom("when", "unless"), db: fc.boolean() })),
    condition: rarely(fc.boolean(), 5),
    times: rarely(fc.nat(2), 7),
  });
  const include = item("include", {
    which: fc.nat(1),
    hasGroup: fc.boolean(),
    target: rarely(pick, 2),
    ...wide({ isComputed: fc.boolean() }),
  });

  function items(depth, mayInclude) {
    const choices = [
      [6, example],
      [6, hook],
      [2, item("constant", { name })],
      [7, value],
      [1, helper],
      [3, overrideOf({ plain: 1, lazy: 1, eager: 1, factory: 1, ...wide({ fixture: 1 }) })],
      ...wideItems([
        [2, item("counter", { name, isMember: fc.boolean() })],
        [1, helper],
        [2, setter],
        [2, item("call", { target: pick })],
        [1, item("pair", { targets: fc.tuple(pick, pick), code })],
        [2, item("statement", { code })],
      ]),
    ];
    if (mayInclude) choices.push([2, include]);
    if (depth > 0) choices.push([5, groupOf(items(depth - 1, mayInclude))]);
    return listOf(choices, 8);
  }

  const groupOf = (items) =>
    item("group", {
      meta,
      times: rarely(fc.nat(2), 6),
      isFresh: sometimes(5),
      style: fc.nat(2),
      wrapper,
      items,
      ...wide({ mode: rarely(among({ skip: 1, each: 2 }), 6) }),
    });

  /** A few values that everything reads, and little that would keep them in cells. */
  function denseItems(kinds) {
    const values = NAMES.slice(0, 5).map((each) =>
      valueOf(fc.constant(each), kinds).map(({ type, name, kind, code }) => ({
        type,
        name,
        kind,
        code,
      })),
    );
    const uses = [
      [6, item("example", { code })],
      [2, item("hook", { hook: among({ beforeEach: 2, afterEach: 1, aroundEach: 1 }), code })],
      [2, overrideOf({ plain: 1, lazy: 1 })],
      ...wideItems([[1, item("counter", { name })]]),
    ];
    const group = item("group", { items: listOf(uses, 4) });
    return fc.tuple(...values, group, group, group);
  }

  /** A value that fails, and is read again. What is kept of a failure depends on the kind. */
  const failingItems = () =>
    fc
      .tuple(denseItems({ lazy: 1, once: 2, fixture: 1 }), fc.nat(4))
      .map(([all, index]) =>
        all.with(index, { ...all[index], code: { ...all[index].code, fails: true } }),
      );

  /** One value, and several overrides that often build on each other. */
  function chainedItems() {
    const link = overrideOf({ plain: 2, lazy: 1 });
    const plainLink = link.map((raw) => ({ ...raw, code: { reads: raw.code.reads, style: 0 } }));
    const first = valueOf(name, { lazy: 1, eager: 3, fixture: 1 });
    const example = item("example", { code });
    const group = item("group", { items: fc.tuple(fc.oneof(link, plainLink), plainLink, example) });
    return fc.tuple(first, link, example, group);
  }

  return fc.record({
    order: fc.constantFrom("rspec", "jest", "source", "quick"),
    top: weighted([
      [3, items(2, true)],
      [1, denseItems({ lazy: 1 })],
      ...wideItems([
        [2, items(2, true)],
        [1, denseItems({ lazy: 2, eager: 1, fixture: 3 })],
        [1, failingItems()],
        [1, chainedItems()],
      ]),
    ]),
    shared: fc.tuple(items(1, false), items(0, false)),
    setup: rarely(items(0, false)),
    imported: fc.array(weighted([[3, value], ...wideItems([[1, setter]])]), { maxLength: 3 }),
    picks: rarely(fc.array(fc.nat(30), { maxLength: 8 }), 3),
    hasSemicolons: fc.boolean(),
    hasCycles: sometimes(6),
    // A global may be a getter, so only a read that follows bound names can be made early.
    usesGlobals: sometimes(5),
    // Examples that share nothing can run at once.
    isAtOnce: sometimes(6),
    extension: among({ cjs: 1, ...wide({ mjs: 1, mts: 1 }) }),
    parameters: among({ positional: 1, ...wide({ pattern: 1, object: 1 }) }),
    isWide: fc.constant(isWide),
  });
}
