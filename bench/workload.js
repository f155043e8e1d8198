// The benchmark suite. Every style does the same work: four nested groups, a beforeEach and an afterEach in each,
// three lazy values of which each inner group overrides one, and one assertion an example.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const DEPTH = 4;
const EXAMPLES_IN_A_GROUP = 5;

const REQUIRE = 'const assert = require("node:assert");';
const imports = (names, source) =>
  `import assert from "node:assert";\nimport { ${names} } from "${source}";`;

/** For runners with no lazy values: variables that a hook resets. */
const plain = (extension, header) => ({
  extension,
  header,
  account: "account()",
  values:
    "let balance, fee, made;\nconst account = () => (made ??= { balance, fee });\nbeforeEach(() => { balance = 0; fee = 2; made = undefined; });",
  override: (amount) => `beforeEach(() => { balance = ${amount}; });`,
});

const STYLES = {
  specflat: {
    extension: "mjs",
    header: imports("describe, it, lazy, beforeEach, afterEach", "specflat"),
    account: "account",
    values:
      "let balance = lazy(() => 0);\nconst fee = lazy(() => 2);\nconst account = lazy(() => ({ balance, fee }));",
    override: (amount) => `balance = lazy(() => ${amount});`,
  },
  "bdd-lazy-var": {
    extension: "cjs",
    header: REQUIRE,
    account: "$account",
    values:
      'def("balance", () => 0);\ndef("fee", () => 2);\ndef("account", () => ({ balance: $balance, fee: $fee }));',
    override: (amount) => `def("balance", () => ${amount});`,
  },
  vitest: plain("mjs", imports("describe, it, beforeEach, afterEach", "vitest")),
  node: plain("mjs", imports("describe, it, beforeEach, afterEach", "node:test")),
  jest: plain("cjs", REQUIRE),
  mocha: plain("mjs", 'import assert from "node:assert";'),
};

function group(style, id, level) {
  const { account } = style;
  const examples = Array.from(
    { length: EXAMPLES_IN_A_GROUP },
    (_, n) => `it("charges the fee on payment ${n}", () => {
  ${account}.balance -= ${n} + ${account}.fee;
  assert.strictEqual(${account}.balance + open.length, ${level * 101 - n - 1});
});`,
  );
  const body = [
    level === 0 ? `const open = [];\n${style.values}` : style.override(level * 100),
    `beforeEach(() => { open.push("ledger ${level}"); });\nafterEach(() => { open.pop(); });`,
    ...examples,
    ...(level + 1 < DEPTH ? [group(style, id, level + 1)] : []),
  ];
  return `describe("account ${id} level ${level}", () => {\n${body.join("\n").replace(/^/gm, "  ")}\n});`;
}

/** Gives the files that it wrote. */
export function writeWorkload(name, folder, files = 100, examplesInAFile = 100) {
  const style = STYLES[name];
  mkdirSync(folder, { recursive: true });
  return Array.from({ length: files }, (_, index) => {
    const groups = Array.from({ length: examplesInAFile / DEPTH / EXAMPLES_IN_A_GROUP }, (_, n) =>
      group(style, `${index}.${n}`, 0),
    );
    const file = join(folder, `account${index}.spec.${style.extension}`);
    writeFileSync(file, `${style.header}\n${groups.join("\n")}\n`);
    return file;
  });
}

// The suite of fixtures. An order needs a user, who needs a database that must be closed. Each group overrides the role.
const FIXTURE_STYLES = {
  specflat: {
    header: `${imports("describe, fixture, it, lazy", "specflat")}
let role = lazy(() => 0);
const db = fixture(() => connect(), (opened) => opened.close());
const user = fixture(() => db.insert({ role }));
const order = fixture(() => db.insert({ user }));`,
    override: (role) => `role = ${role};`,
    parameters: "",
  },
  vitest: {
    header: `${imports("describe, test", "vitest")}
const it = test.extend({
  role: 0,
  db: async ({}, use) => { const opened = await connect(); await use(opened); await opened.close(); },
  user: async ({ db, role }, use) => use(await db.insert({ role })),
  order: async ({ db, user }, use) => use(await db.insert({ user })),
});`,
    override: (role) => `it.override({ role: ${role} });`,
    parameters: "{ order }",
  },
};

const DATABASE =
  "export const connect = async () => ({ insert: async (row) => row, close: async () => {} });\n";

/** Writes 20 files of 100 examples. */
export function writeFixtureWorkload(name, folder) {
  const { header, override, parameters } = FIXTURE_STYLES[name];
  const times = (count, write) => Array.from({ length: count }, (_, n) => write(n)).join("\n");
  const example = (role, n) => `  it("has the role on order ${n}", (${parameters}) => {
    assert.strictEqual(order.user.role, ${role});
  });`;
  const groupFor = (role) => `describe("role ${role}", () => {
  ${override(role)}
${times(EXAMPLES_IN_A_GROUP, (n) => example(role, n))}
});`;
  const text = `import { connect } from "./database.mjs";\n${header}\n${times(20, groupFor)}\n`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "database.mjs"), DATABASE);
  for (let index = 0; index < 20; index += 1)
    writeFileSync(join(folder, `order${index}.spec.mjs`), text);
}
