import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot, project, TOOLS } from "../support/project.js";

test.for([
  ["lazy-var.cjs", ["--ui", "bdd-lazy-var/global"]],
  ["given.cjs", []],
])("%s gives the same verdicts afterwards", async ([name, flags]) => {
  const original = readFileSync(fromRoot(`fixtures/migrate/${name}`), "utf8");
  const { specflat, node, read } = project(
    { [name]: original, "specflat.config.json": { dialect: "mocha" } },
    { installed: true },
  );
  const verdicts = async (...args) => {
    const { passes, failures } = JSON.parse(
      (await node(TOOLS.mocha, "-R", "json", ...args, name)).stdout,
    );
    return [passes, failures].map((list) => list.map(({ fullTitle }) => fullTitle));
  };
  const before = await verdicts(...flags);

  expect((await specflat("migrate", name)).stdout).toMatch(
    /^--- a\/.*\n\+\+\+ b\/.*\n@@[^]*^\+.*require\(.specflat.\)/m,
  );
  expect(read(name)).toBe(original);
  expect((await specflat("migrate", name, "--write")).status).toBe(0);
  await expect(read(name)).toMatchFileSnapshot(`../../snapshots/migrate/${name}`);
  expect(await verdicts("--require", "specflat/register")).toEqual(before);
  expect(before[0].length).toBeGreaterThan(1);
  expect(await specflat("migrate", name, "--write")).toMatchObject({
    status: 0,
    stdout: "",
    stderr: "Migrated 0 files.\n",
  });
});

test("text that only looks like syntax decides nothing", async () => {
  const { specflat, node, read } = project(
    {
      "package.json": {},
      "specflat.config.json": { dialect: "mocha" },
      "a.spec.js": `import("node:fs");
const { equal } = require("node:assert");
describe("A", () => {
  it("needs no require()", () => equal($size, undefined));
  describe("B", () => {
    def("http://host", () => 1);
    def("size", /* two */ () => 2);
    it("reads", () => equal(get("http://host") + $size, 3));
  });
  describe("C", () => {
    subject(() => ({ text: "ab" }));
    its("text", "is joined", () => is
      .expected.toBe("a\\
b"));
  });
});
globalThis.expect = (actual) => ({ toBe: (expected) => equal(actual, expected) });
`,
    },
    { installed: true },
  );
  expect((await specflat("migrate", ".", "--write")).stderr).toBe("Migrated 1 file.\n");
  expect(read("a.spec.js")).toContain("lazy(/* two */ () => 2)");
  const { stdout } = await node(TOOLS.mocha, "--require", "specflat/register", "a.spec.js");
  expect(stdout).toContain("3 passing");
});

test("TypeScript gets imports and types that check, and a file keeps its encoding and line endings", async () => {
  const text = (lines) => `\uFEFF${lines.join("\r\n")}`;
  const rest = ['describe("A", () => {', '  it("a", () => {});', "});"];
  const { specflat, read } = project({
    "a.spec.ts": text([
      'import { get, def } from "bdd-lazy-var/getter";',
      rest[0],
      "  beforeEach(() => get.size);",
      '  describe("B", () => { def("size", () => 1); });',
      ...rest.slice(1),
    ]),
  });
  await specflat("migrate", ".", "--write");
  expect(read("a.spec.ts")).toBe(
    text([
      'import { lazy } from "specflat";',
      rest[0],
      "  let size = lazy<number>(() => undefined!);",
      "  beforeEach(() => size);",
      '  describe("B", () => { size = lazy(() => 1); });',
      ...rest.slice(1),
    ]),
  );
});

test.for([
  ["a computed name", "def(name, () => 1);", /The name is computed/],
  [
    "a value of another file",
    'it("b", () => $elsewhere);',
    /"elsewhere" is defined outside this file/,
  ],
  ["a read in a group hook", "before(() => $size);", /`size` is used in a group hook/],
  [
    "a definition in an example",
    'it("b", () => { def("late", () => 1); });',
    /inside an example or a hook/,
  ],
  [
    "what may be a function",
    'def("other", require("./other"));',
    /not clear whether this definition is a function/,
  ],
  ["unknown shared examples", 'itBehavesLike("a stranger");', /which shared examples/],
  ["given2's uncached value", 'given("@now", () => 1);', /anew on every read/],
  [
    "a given2 hook that may call what it installs",
    'beforeEach(() => { spy.mockImplementation(() => given.n); render(); }); given("n", () => 2);',
    /before this definition of "n"/,
  ],
  [
    "a given2 value that an example makes with a call",
    'it("b", () => { given("n", () => make()); });',
    /not as a constant/,
  ],
  [
    "a given2 value that an example makes with an increment",
    'it("b", () => { given("n", () => ++counts.next); });',
    /not as a constant/,
  ],
  ["a value that is assigned to", 'it("b", () => { $size <<= 1; });', /is assigned to/],
  [
    "a given2 hook that would see an override",
    'given("n", () => 1); beforeEach(() => given.n); describe("B", () => { given("n", () => 2); });',
    /before this definition of "n"/,
  ],
  [
    "a given2 hook that would see an override in a helper",
    'given("n", () => 1); beforeEach(() => given.n); describe("B", () => { more(); }); function more() { given("n", () => 2); }',
    /before this definition of "n"/,
  ],
  [
    "a definition that bdd-lazy-var hides from an override",
    'describe("B", () => { describe("C", () => { def("size", () => $size + 1); }); def("size", () => 2); });',
    /hides this definition of "size"/,
  ],
])("%s leaves the file whole, with the place and the reason", async ([, line, reason]) => {
  const text = `describe("A", () => {\n  def("size", () => 1);\n  ${line}\n  it("a", () => $size);\n});\n`;
  const { specflat, read } = project({ "a.spec.js": text, "b.spec.js": text.replace(line, "") });
  const { status, stderr } = await specflat("migrate", ".", "--write");
  expect(stderr).toMatch(/^a\.spec\.js:3:\d+: error not-migrated/);
  expect(stderr).toMatch(reason);
  expect([status, read("a.spec.js"), read("b.spec.js").includes("lazy(")]).toEqual([1, text, true]);
});

test.for([
  [
    "CommonJS",
    "cjs",
    (names, from) => (names ? `const ${names} = require("${from}");` : `require("${from}");`),
  ],
  [
    "ES modules",
    "mjs",
    (names, from) => (names ? `import ${names} from "${from}";` : `import "${from}";`),
  ],
])("values and shared examples cross files, in %s", async ([, extension, take]) => {
  const heading = `${take("assert", "node:assert")}\n`;
  const { specflat, node, write, read } = project(
    {
      [`spec/a-values.${extension}`]:
        'def("current_user", () => ({ role: $role }));\ndef("role", () => "guest");\n',
      [`spec/b-shared.${extension}`]: `${heading}sharedExamplesFor("a page", (role) => {
  def("local", () => 1);
  it("is seen", () => assert.deepEqual([$subject, $current_user.role, $local], ["page", role, 1]));
});\n`,
      [`spec/one.spec.${extension}`]: `${take("", `./b-shared.${extension}`)}\ndescribe("One", () => {
  subject(() => "page");
  itBehavesLike("a page", "guest");
  describe("admin", () => { def("role", () => "admin"); includeExamplesFor("a page", "admin"); });
});`,
      [`spec/two.spec.${extension}`]: `${heading}describe("Two", () => {
  it("reads", () => assert.equal($current_user.role, "guest"));
  it("fails", () => assert.equal($role, "admin"));
});`,
    },
    { installed: true },
  );
  const verdicts = async (...args) => {
    const { passes, failures } = JSON.parse(
      (await node(TOOLS.mocha, "-R", "json", ...args, "spec")).stdout,
    );
    return [passes, failures].map((list) => list.map(({ fullTitle }) => fullTitle));
  };
  const before = await verdicts("--ui", "bdd-lazy-var/global");
  expect((await specflat("migrate", "spec", "--dialect=mocha", "--write")).stderr).toBe(
    "Migrated 4 files.\n",
  );
  write({ "specflat.config.json": { dialect: "mocha" } });
  expect(await verdicts("--require", "specflat/register")).toEqual(before);
  expect(before.map(({ length }) => length)).toEqual([3, 1]);
  expect(read(`spec/two.spec.${extension}`)).toContain("currentUser.role");
});

test("files that share examples are converted together or not at all", async () => {
  const files = {
    "shared.js": 'sharedExamplesFor("a box", () => it("opens", () => $subject));',
    "a.spec.js": 'describe("A", () => { subject(() => 1); itBehavesLike("a box"); });',
    "b.spec.js": 'describe("B", () => { def(name, () => 1); itBehavesLike("a box"); });',
  };
  const { specflat, read } = project(files);
  expect((await specflat("migrate", ".", "--write")).stderr).toContain("left 3 files unchanged");
  expect(Object.keys(files).map(read)).toEqual(Object.values(files));
});

test("an overridden value gets the closest type that adds no error", async () => {
  const { specflat, read } = project({
    "a.spec.ts": `describe("A", () => {
  def("size", () => 1);
  def("name", () => null);
  def("user", () => null);
  it("a", () => [$size + 1, $name, $user.id]);
  describe("B", () => { def("size", () => $size * 2); def("name", () => "ann"); def("user", () => ({ id: 1 })); });
});`,
  });
  await specflat("migrate", ".", "--write");
  expect(read("a.spec.ts").match(/let .*/g)).toEqual([
    "let size = lazy(() => 1);",
    "let name = lazy<null | string>(() => null);",
    "let user: any = lazy(() => null);",
  ]);
});

test("a half-migrated suite runs with the globals of bdd-lazy-var, in the dialect that migrate names", async () => {
  const spec =
    'describe("A", () => { def("size", () => 1); beforeEach(() => {}); it("a", () => require("node:assert").equal($size, 1)); });';
  const { specflat, node, write } = project(
    { "package.json": { devDependencies: { mocha: "*" } }, "test/a.js": spec, "test/b.js": spec },
    { installed: true },
  );
  expect((await specflat("migrate", "test/a.js", "--write")).stderr).toContain(
    '{ "dialect": "mocha" }',
  );
  write({ "specflat.config.json": { dialect: "mocha" } });
  expect(
    (await node(TOOLS.mocha, "--ui=bdd-lazy-var/global", "--require=specflat/register")).output,
  ).toContain("2 passing");
});

test.for([
  ["mocha", 'it("passes the test (or beforeAll(it))", () => $size); // unlike jest.fn()'],
  ["mocha", 'it("a", () => /1/.test($size) && lodash.each([]));'],
  ["mocha", 'const test = () => 1; it("a", () => test() + $size);'],
  ["jest", 'test("a", () => $size);'],
  ["jest", 'it("a", () => jest.fn($size));'],
  ["jest", 'it.skip.each([1])("a", () => $size);'],
])("with no runner to ask, the file's own globals name %s: %s", async ([dialect, body]) => {
  const { specflat } = project({
    "a.spec.js": `describe("A", () => {\ndef("size", () => 1);\n${body}\n});`,
  });
  expect((await specflat("migrate", ".", "--write")).stderr).toContain(
    `{ "dialect": "${dialect}" }`,
  );
});

test("under Mocha, where the last top-level given2 value wins for all specs, two of one name are left", async () => {
  const spec = 'given("n", () => 1);\nit("a", () => given.n);';
  const { specflat } = project({ "a.spec.js": spec, "b.spec.js": spec });
  expect((await specflat("migrate", ".", "--dialect=mocha")).stderr).toContain("left 2 files");
});
