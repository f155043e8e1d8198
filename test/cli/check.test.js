import { expect, test } from "vitest";
import { fromRoot, project } from "../support/project.js";

const HEADING =
  'import { afterEach, aroundEach, beforeAll, beforeEach, describe, eager, it, itBehavesLike, lazy, once, sharedExamples } from "specflat";\ndeclare const save: () => Promise<void>, expect: any, flag: boolean;\n';

/** Each line that must draw a finding says so, and no other may. */
const MISTAKES = `${HEADING}const shared = sharedExamples("shared", (list: number[]) => it("has", () => list));
describe("A", () => {
  let size = lazy(() => 1);
  const row = lazy(async () => ({ id: 1 }));
  const idle = lazy(() => 1); // value-unused
  const pool = once(() => 1); // value-unused
  let list: number[] = [];
  let role = "guest";
  let user = lazy(() => ({ role }), () => {});
  describe("C", () => {
    role = "admin"; // lazy-forgotten
    user = lazy(() => ({ role })); // dispose-dropped
    it("reads", () => user);
  });
  describe("D", () => {
    user = { role: "admin" }; // dispose-dropped
    it("reads", () => user);
  });
  it("has a user", () => user);
  beforeEach(() => {
    save(); // dropped-promise
    list = [size];
  });
  afterEach({ when: { db: true } }, () => {}); // filter-unmatched
  it("reads", () => \`\${row}\`); // missing-await
  it("compares", () => expect(row).toEqual({ id: 1 })); // missing-await
  it("denies", () => expect(row).not.toHaveProperty("name")); // missing-await
  it("is there", () => expect(row).to.be.ok); // missing-await
  it("is expected", () => expect(size).toEqual(row)); // missing-await
  it("forces", () => { row; }); // missing-await
  it("reads", () => {}); // duplicate-name
  itBehavesLike(shared, list); // stale-argument
  describe("B", () => {
    size = 2; // value-unused
    size = "three"; // type-error
    it("one", () => {});
  });
});`;

const INNOCENT = `${HEADING}const shared = sharedExamples("shared", (list: number[], unused?: number) => { beforeEach({ when: { db: true } }, () => {}); it("has", () => list); });
describe("A", () => {
  let size = lazy(() => 0);
  const skippedOnly = lazy(() => 1), viaHelper = lazy(() => 1), viaCallback = lazy(() => 1), made = eager(save);
  const row = lazy(async () => ({ id: 1 }));
  const helper = () => viaHelper;
  const server = { handle: () => viaCallback };
  let list: number[] = [];
  beforeAll({ when: { slow: true } }, () => {});
  aroundEach({ unless: { db: true } }, (run) => run());
  beforeEach(async () => { await save(); void save(); save().catch(() => {}); list = [helper()]; setTimeout(() => { save(); }); return save(); });
  it("awaits", async () => [(await row).id, row.then(String), expect(row).resolves.toBe(1), expect(row).toBe(row), Promise.all([row]), server, expect(row).toBeInstanceOf(Promise), expect(row).to.eventually.have.property("id"), expect(row).toBeSettledSoon(), void row]);
  it.skip("is off", () => skippedOnly);
  if (flag) it("either", () => {}); else it("either", () => {});
  for (const each of [1, 2]) it(\`turn \${each}\`, () => {});
  describe("B", { db: true, slow: true }, () => { size = size + 1; it("awaits", () => size); itBehavesLike(shared, lazy(() => list), size); });
  describe("C", () => shared([1]));
});`;

async function findings(files, ...args) {
  const { stdout, status } = await project(files).specflat("check", "--json", ...args);
  return {
    status,
    found: JSON.parse(stdout).diagnostics.map(({ file, line, code }) => `${file}:${line} ${code}`),
  };
}

test.for([["\n"], ["\r\n"]])(
  "finds each kind of mistake, with lines that end in %j",
  async ([ending]) => {
    const found = MISTAKES.split("\n").flatMap(
      (line, index) =>
        line.match(/(?<=\/\/ )[\w-]+$/)?.map((code) => `a.spec.ts:${index + 1} ${code}`) ?? [],
    );
    expect(await findings({ "a.spec.ts": MISTAKES.replaceAll("\n", ending) })).toEqual({
      status: 1,
      found,
    });
  },
);

test("check leads to fixtures, and finds a filter that cannot match a list", async () => {
  const { stdout } = await project(
    {
      "a.spec.ts": `import { aroundEach, beforeEach, eager, fixture, it, lazy, once } from "specflat";
const pool = once(async () => "pool");
const seed = once(async () => [1]);
const shop = fixture.once(async () => [1]);
const name = lazy(() => user.toUpperCase());
const order = eager(async () => ({ name, size, buyer }));
const user = eager(async () => "ann");
const size = eager(() => 1);
const buyer = fixture(async () => "bob");
aroundEach(async (run) => { await pool; await run(); });
beforeEach({ when: { tags: "db" } }, () => {});
beforeEach({ unless: { tags: ["db"] } }, () => {});
beforeEach({ when: { tags: ["db", "slow"] } }, () => {});
beforeEach({ when: ({ tags }) => Array.isArray(tags) }, () => {});
it("reads", { tags: ["db", "slow"] }, async () => [order, await seed, await pool, shop, buyer.length]);
`,
    },
    { installed: true },
  ).specflat("check", "--json");
  const found = JSON.parse(stdout).diagnostics.map(({ line, code }) => `${line} ${code}`);
  expect(found).toEqual([
    "3 once-in-around",
    "5 eager-too-early",
    "11 filter-unmatched",
    "12 filter-unmatched",
  ]);
});

test("raises no false alarm", async () =>
  expect(await findings({ "a.spec.ts": INNOCENT })).toEqual({ status: 0, found: [] }));

test("finds promises in JavaScript too, and forgives a hook that takes done", async () => {
  const spec =
    'const { lazy } = require("specflat");\nconst save = async () => ({ id: 1 });\ndescribe("A", () => {\n  const row = lazy(save);\n  before(() => { save(); });\n  before((done) => { save().then(() => done()); });\n  it("a", () => row.id);\n});';
  expect((await findings({ "a.spec.cjs": spec }, "--dialect", "mocha")).found).toEqual([
    "a.spec.cjs:5 dropped-promise",
    "a.spec.cjs:7 missing-await",
  ]);
});

test("judges a setup module's filter only when it sees every spec, and reports the compiler's diagnostics", async () => {
  const files = {
    "setup.ts": `${HEADING}beforeEach({ when: { db: true } }, () => {});`,
    "a.spec.ts": `${HEADING}it("a", () => {});`,
    "specflat.config.json": { setup: "setup.ts" },
  };
  expect((await findings(files, "a.spec.ts")).found).toEqual([]);
  expect((await findings(files)).found).toEqual(["setup.ts:3 filter-unmatched"]);
  expect((await findings({ "a.spec.ts": `${HEADING}it("a", () => it("b"));` })).found).toEqual([
    "a.spec.ts:3 inside-example",
  ]);
});

test("the examples pass it, and run", async () => {
  const { specflat } = project();
  const args = [fromRoot("examples"), "--setup", fromRoot("examples/project/spec/setup.ts")];
  expect(await specflat("check", ...args)).toMatchObject({ status: 0, stderr: "" });
  expect((await specflat("run", ...args)).lastLine).toBe("23 passed, 0 failed, 0 skipped");
});

test("an import of a component that exists is no error", async () => {
  const spec = `${HEADING}import Card, { type Props } from "./Card.vue";\nimport Gone from "./Gone.vue";\nit("a", () => [Card, Gone]);`;
  expect((await findings({ "a.spec.ts": spec, "Card.vue": "<template />" })).found).toEqual([
    "a.spec.ts:4 type-error",
  ]);
});

test("where the project's TypeScript is too old to use, its defaults still hold", async () => {
  const files = {
    "tsconfig.json": Buffer.from(
      '\uFEFF{ "compilerOptions": { "module": "nodenext" } }',
      "utf16le",
    ),
    "node_modules/typescript/package.json": { version: "5.0.4" },
    "node_modules/@types/tiny/index.d.ts": "declare function verify(value: boolean): void;",
    "a.spec.ts": `${HEADING}const loose = (value) => verify(value);\nit("a", () => loose(verify(1)));`,
  };
  expect((await findings(files)).found).toEqual(["a.spec.ts:4 type-error"]);
});
