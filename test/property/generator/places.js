// The ways in which a read or an event can be written. None changes what it means, except as marked.

/**
 * The places that a read may stand in. The compiler does not know what `yes`, `no` and `probe` hold.
 * `isSkipped`: the read does not happen. `after`: this is logged first. `isNested`: it is in a function.
 */
export const READS = {
  plain: { text: (read) => read },
  "and, taken": { text: (read) => `(yes && ${read})` },
  "and, passed over": { text: (read) => `(no && ${read} || "-")`, isSkipped: true },
  "branch, taken": { text: (read) => `(yes ? ${read} : "-")` },
  "branch, passed over": { text: (read) => `(no ? ${read} : "-")`, isSkipped: true },
  "optional call": { text: (read) => `(probe.absent?.(${read}) ?? "-")`, isSkipped: true },
  "default, taken": { text: (read) => `((p = ${read}) => p)()`, isNested: true },
  "default, passed over": {
    text: (read) => `((p = ${read}) => p)("-")`,
    isSkipped: true,
    isNested: true,
  },
  "callback, called": { text: (read) => `[0].map(() => ${read})[0]`, isNested: true },
  "callback, dropped": {
    text: (read) => `([].map(() => ${read}), "-")`,
    isSkipped: true,
    isNested: true,
  },
  "in a getter": { text: (read) => `({ get p() { return ${read}; } }).p`, isNested: true },
  "after an effect": { text: (read) => `(log("effect"), ${read})`, after: "effect" },
  "after an element": { text: (read) => `[log("effect"), ${read}][1]`, after: "effect" },
  "after a property": { text: (read) => `({ e: log("effect"), r: ${read} }).r`, after: "effect" },
  "after a getter": { text: (read) => `[probe.getter, ${read}][1]`, after: "getter" },
  "after a conversion": { text: (read) => `\`\${probe}\${${read}}\``, after: "conversion" },
};

/** What may enclose a statement. */
export const GUARDS = {
  statement: (text) => text,
  if: (text) => `if (yes) ${text}`,
  "if not": (text) => `if (no) ${text}`,
  try: (text) => `try { ${text} } catch { log("caught") }`,
};

/** Expressions that give a promise of `call`, which happens well after a step that did not wait. */
export const PROMISES = {
  call: (call) => `later(() => ${call})`,
  "own function": (call) => `delayed(() => ${call})`,
  "own identity": (call) => `same(later(() => ${call}))`,
  branch: (call) => `(yes ? later(() => ${call}) : 0)`,
  fallback: (call) => `(no || later(() => ${call}))`,
  element: (call) => `[later(() => ${call})][0]`,
};

/** Further ways for a hook or an example to end. Those with `isPromise` must be waited for. */
export const ENDINGS = {
  ...Object.fromEntries(
    Object.entries(PROMISES).map(([name, text]) => [name, { text, isPromise: true }]),
  ),
  thenable: {
    text: (call) => `({ then(ok, failed) { later(() => ${call}).then(ok, failed) } })`,
    isPromise: true,
  },
  matcher: { text: (call) => `expect(() => ${call}).toBeFine()`, isPromise: true },
  "assert.rejects": {
    text: (call) => `assert.rejects(later(() => ${call}))`,
    isPromise: true,
    check: "rejects",
  },
  "assert.ok": { text: (call) => `assert.ok(${call})` },
  "assert.equal": { text: (call) => `assert.equal(${call}, "", "unequal")`, check: "unequal" },
};
