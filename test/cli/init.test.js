import { expect, test } from "vitest";
import { project } from "../support/project.js";

test("with no runner it succeeds, changes nothing, and its advice can be followed", async () => {
  const { specflat, read } = project();
  const before = read("package.json");
  const { status, stdout } = await specflat("init");
  expect([status, read("package.json")]).toEqual([0, before]);
  expect(stdout).toContain("npx specflat run\n");
  const [advice] = /(?<=npx specflat )init .*/.exec(stdout);
  expect((await specflat(...advice.split(" "))).status).toBe(0);
  expect(read("package.json")).toContain("specflat/register");
});

const using = (runner, more) => ({ devDependencies: { [runner]: "*" }, ...more });

test.for([
  [
    "vitest",
    "vitest.config.mjs",
    undefined,
    'import specflat from "specflat/vite";\n\nexport default { plugins: [specflat()] };\n',
  ],
  [
    "vitest",
    "vite.config.ts",
    "import { defineConfig } from 'vite' // why\r\n\r\nexport default defineConfig(() => ({\r\n\ttest: {},\r\n}))\r\n",
    "import { defineConfig } from 'vite' // why\r\nimport specflat from 'specflat/vite'\r\n\r\nexport default defineConfig(() => ({\r\n\tplugins: [specflat()],\r\n\ttest: {},\r\n}))\r\n",
  ],
  [
    "vitest",
    "vitest.config.cjs",
    "const plugins = [], specflat = 1;\nconst config = { plugins };\nmodule.exports = config;",
    'const specflatPlugin = require("specflat/vite");\n\nconst plugins = [], specflat = 1;\nconst config = { plugins: [specflatPlugin(), plugins] };\nmodule.exports = config;',
  ],
  [
    "jest",
    "jest.config.js",
    "export default { bail: true };",
    'export default { preset: "specflat", bail: true };',
  ],
  [
    "jest",
    "jest.config.json",
    '{ "preset": "ts-jest" }',
    '{ "transform": { "^.+\\\\.tsx?$": ["specflat/jest", { "next": "ts-jest" }] }, "preset": "ts-jest" }',
  ],
  [
    "jest",
    "jest.config.cjs",
    'module.exports = { transform: { "\\\\.css$": "css", "\\\\.js$": ["swc", {}] } };',
    'module.exports = { transform: { "\\\\.css$": "css", "\\\\.js$": ["specflat/jest", { next: ["swc", {}] }] } };',
  ],
  [
    "mocha",
    ".mocharc.jsonc",
    '// why\n{ "require": "tsx" }',
    '// why\n{ "require": ["specflat/register", "tsx"] }',
  ],
  [
    "mocha",
    ".mocharc.yaml",
    "spec:\r\n  - a.js\r\n",
    "spec:\r\n  - a.js\r\nrequire: specflat/register\r\n",
  ],
  [
    "jest",
    "jest.config.js",
    'export default { bail: true }; // preset: "specflat"',
    'export default { preset: "specflat", bail: true }; // preset: "specflat"',
  ],
  ["mocha", ".mocharc.yml", "spec:\n  - a.js", "spec:\n  - a.js\nrequire: specflat/register\n"],
  [
    "mocha",
    "package.json",
    '{\n  "devDependencies": { "mocha": "*" },\n  "mocha": {\n    "bail": true\n  }\n}',
    '{\n  "devDependencies": { "mocha": "*" },\n  "mocha": {\n    "require": ["specflat/register"],\n    "bail": true\n  }\n}',
  ],
  [
    "node",
    "package.json",
    '{ "scripts": { "test": "node build.js && node --test spec" } }',
    '{ "scripts": { "test": "node build.js && node --import specflat/register --test spec" } }',
  ],
])("%s, in %s", async ([runner, name, before, after]) => {
  const { specflat, read } = project({
    "package.json": using(runner),
    ...(before && { [name]: before }),
  });
  expect(await specflat("init")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^\+.*specflat/m),
  });
  expect(read(name)).toBe(after);
  expect(await specflat("init")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("Nothing was changed"),
  });
  expect(read(name)).toBe(after);
});

test.for([
  ["vitest", "vitest.config.js", "export default { ...base };"],
  ["vitest", "vitest.config.js", "export default { test: { projects: [] } };"],
  ["vitest", "vitest.config.js", "export default {"],
  ["jest", "jest.config.js", 'export default { preset: "react-native" };'],
  ["jest", "jest.config.js", "export default makeConfig({});"],
  ["mocha", ".mocharc.yaml", "require:\n  - tsx\n"],
])("%s: %s is left alone, and the line is printed: %s", async ([runner, name, text]) => {
  const { specflat, read } = project({ "package.json": using(runner), [name]: text });
  expect(await specflat("init")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Add this to it:[^]*specflat\//),
  });
  expect(read(name)).toBe(text);
});

test("the test script decides between runners, and without one the user does", async () => {
  const { specflat, write, list } = project({
    "package.json": { devDependencies: { jest: "*", mocha: "*" } },
  });
  expect(await specflat("init")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--runner"),
  });
  write({
    "package.json": { devDependencies: { jest: "*", mocha: "*" }, scripts: { test: "mocha" } },
  });
  await specflat("init");
  expect(list(".")).toEqual([".mocharc.json", "package.json"]);
});

test("it edits the file that a script names, where an import that is not used sets nothing up", async () => {
  const { specflat, read } = project({
    "package.json": using("vitest", { scripts: { unit: "vitest -c unit.config.js" } }),
    "unit.config.js": 'import specflat from "specflat/vite";\nexport default { test: {} };',
  });
  await specflat("init");
  expect(read("unit.config.js")).toMatch(/plugins: \[specflat\w*\(\)\]/);
});

test.for([
  ["rollup -c other.config.js && vitest run", "vitest.config.mjs"],
  ["npm run lint && npm run unit", "unit.config.js"],
  ["nyc -c other.config.js mocha -c other.config.js", ".mocharc.json"],
])("a flag belongs to its own command: %s", async ([script, edited]) => {
  const text = "export default {};";
  const scripts = {
    test: script,
    lint: "eslint -c other.config.js test/mocha",
    unit: "jest --config=unit.config.js",
  };
  const { specflat, read } = project({
    "package.json": { scripts },
    "other.config.js": text,
    "unit.config.js": text,
  });
  expect((await specflat("init")).status).toBe(0);
  expect([read("other.config.js"), read(edited)]).toEqual([
    text,
    expect.stringContaining("specflat"),
  ]);
});

test("an edit that the runner does not take up is undone", async () => {
  const text =
    "const options = {};\nmodule.exports = options;\nObject.assign(module, { exports: { bail: true } });";
  const { specflat, read } = project(
    { "package.json": using("mocha"), ".mocharc.cjs": text },
    { installed: true },
  );
  expect(await specflat("init")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("would still not"),
  });
  expect(read(".mocharc.cjs")).toBe(text);
});

test("with a runner that it does not know, it says what to do and fails", async () => {
  const { specflat } = project({ "package.json": { scripts: { test: "ava" } } });
  expect(await specflat("init")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("specflat build"),
  });
});

test("status calls a spec flat only once the runner is set up", async () => {
  const { specflat } = project(
    {
      "package.json": { scripts: { test: "mocha" } },
      "a.spec.mjs": 'import { it } from "specflat";\nit("a", () => {});',
    },
    { installed: true },
  );
  expect((await specflat("status")).stdout).toMatch(/^nested +a\.spec\.mjs\n +Mocha does not/);
  await specflat("init");
  expect((await specflat("status")).stdout).toMatch(/^flat /);
});

test("status does not take a configuration file for a spec", async () => {
  const { specflat } = project({
    "specflat.config.js":
      'import { defineConfig } from "specflat";\nexport default defineConfig({});',
  });
  expect((await specflat("status")).stdout.trim()).toBe("0 flat, 0 nested, 0 refused");
});
