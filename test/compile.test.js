import { resolve } from "node:path";
import { parse } from "@babel/parser";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { Cache, compile, formatDiagnostic } from "../dist/src/compiler/index.js";
import { compileAmong, FOLDER, loadAmong } from "./support/in-memory.js";
import { project } from "./support/project.js";

const MACROS =
  'const { describe, it, lazy, afterAll, afterEach, aroundEach, beforeAll } = require("specflat");\n';
const flat = (body, globals) =>
  loadAmong({ "a.spec.cjs": MACROS + body }, "a.spec.cjs", {}, globals);

describe("the flat module", () => {
  test("lists its tests with their names, places and metadata", () => {
    expect(
      flat('describe("A", { db: true }, () => {\n  it("one", { n: 1 }, () => {});\n});').tests,
    ).toMatchObject([
      {
        name: "A > one",
        path: ["A", "one"],
        location: { file: "a.spec.cjs", line: 3, column: 3 },
        meta: { db: true, n: 1 },
        run: expect.any(Function),
      },
    ]);
  });

  test("run() needs no `this`, ignores arguments, and gives the reason for a skip", async () => {
    const { tests } = flat(
      'it("a", () => 5); it("b", { skip: "why" }, () => {}); it("c", (example) => example.skip("late"));',
    );
    expect(await Promise.all(tests.map(({ run }) => run({ timeout: -1 })))).toEqual([
      undefined,
      { skipped: "why" },
      { skipped: "late" },
    ]);
    expect(tests[0].run).toHaveLength(0);
  });

  test("one error is rethrown as it is, even undefined, and several come in order", async () => {
    const [first, second] = [new Error("first"), new Error("second")];
    const { tests } = flat(
      'it("a", () => { throw undefined; }); describe("B", () => { afterEach(() => { throw second; }); it("b", () => { throw first; }); });',
      { first, second },
    );
    await expect(tests[0].run()).rejects.toBeUndefined();
    expect(await tests[1].run().catch(({ errors }) => errors)).toEqual([first, second]);
  });

  test("teardown() reports a group's failure once, and is safe to call twice", async () => {
    const { tests, teardown } = flat(
      'afterAll(() => { throw new Error("down"); }); it("a", () => {}); it("b", () => {});',
    );
    await tests[0].run();
    await expect(teardown()).rejects.toThrow("down");
    await expect(teardown()).resolves.toBeUndefined();
  });

  test("an around hook that does not wait fails even an example that ends at once", async () => {
    await expect(
      flat(
        'aroundEach(async (run) => { run(); await null; await null; await null; }); it("a", () => {});',
      ).tests[0].run(),
    ).rejects.toThrow("without waiting");
  });

  test("a callback that cannot tell whose value is meant throws", async () => {
    const { tests } = flat(`const size = lazy(() => 1);
      let ask, tell;
      const answer = new Promise((resolve) => (tell = resolve));
      beforeAll(() => { new Promise((resolve) => (ask = resolve)).then(() => size).then(tell, tell); });
      it("a", () => answer);
      it("b", async () => { globalThis.setTimeout(ask); throw await answer; });`);
    const [, second] = await Promise.allSettled(tests.map(({ run }) => run()));
    expect(second.reason.message).toContain("several examples were running");
  });
});

describe("the output", () => {
  const output = (body, options) =>
    compileAmong({ "a.spec.cjs": MACROS + body }, "a.spec.cjs", options).code;

  test("holds only the values that an example can reach, and only the helpers that the module uses", () => {
    const code = output(
      'const used = lazy(() => "yes"), unused = lazy(() => "no"); it("a", () => used);',
    );
    expect(code).toContain('"yes"');
    expect(code).not.toMatch(/"no"|class Group|aroundHook|ExampleValue|require\(|import\b/);
    expect(output('it("a", () => {});')).not.toContain("ExampleValue");
  });

  test("is the same wherever the file lies, and however it was saved", () => {
    const source = `${MACROS}describe("A", () => {\n  afterEach(() => {});\n  it("a", () => {});\n});\n`;
    const here = compile(source, { filename: "/one/a.spec.cjs" });
    expect(
      compile(`\uFEFF${source.replaceAll("\n", "\r\n")}`, {
        filename: "/another/place/a.spec.cjs",
      }),
    ).toEqual(here);
  });

  test("is the source itself for a file with no specs", () => {
    const source = "export const a = 1;\n\n\n\tconst it = (b) => b;\nit(a)";
    expect(compile(source, { filename: "a.js" }).code).toBe(source);
  });

  test("composes with an incoming map", () => {
    const source = `${MACROS}type Gone = 1;\n\n\ndescribe("A", () => {\n  it("a", (): void => marker());\n});`;
    const stripped = transformSync(source, {
      loader: "ts",
      sourcemap: true,
      sourcefile: "a.spec.cts",
    });
    const { code, map } = compile(stripped.code, {
      filename: "a.spec.cjs",
      inputMap: JSON.parse(stripped.map),
    });
    const lines = code.split("\n");
    const line = lines.findIndex((text) => text.includes("marker"));
    expect(
      originalPositionFor(new TraceMap(map), {
        line: line + 1,
        column: lines[line].indexOf("marker"),
      }),
    ).toMatchObject({ source: "a.spec.cts", line: 6, column: 22 });
    expect(code).toContain('at: "a.spec.cts:6:3"');
  });

  test("tells TypeScript not to check it ahead of any directive, where alone that is heeded", () => {
    const files = {
      "a.spec.ts": '"use strict";\nimport { it } from "specflat";\nit("a", () => {});',
    };
    expect(compileAmong(files, "a.spec.ts").code).toMatch(/^\/\/ @ts-nocheck\n"use strict";/);
  });

  test("has no types from a TypeScript file that a JavaScript spec inlines", () => {
    const files = {
      "shared.cts":
        'const { it } = require("specflat");\nexports.shared = () => it("a", (): void => { const n: number = 1; });',
      "a.spec.cjs": 'require("./shared.cjs").shared();',
    };
    expect(compileAmong(files, "a.spec.cjs").code).toContain("const n = 1");
  });

  test("is refused if it would hold JSX that the spec's extension does not allow", () => {
    const files = {
      "shared.tsx":
        'import { it } from "specflat";\nexport const shared = () => it("a", () => <b />);',
      "a.spec.ts": 'import { shared } from "./shared.js";\nshared();',
    };
    expect(compileAmong(files, "a.spec.ts").diagnostics).toMatchObject([
      { code: "unsupported", line: 2 },
    ]);
    expect(
      compileAmong({ ...files, "a.spec.tsx": files["a.spec.ts"] }, "a.spec.tsx").code,
    ).toContain("<b />");
  });

  test.each(["010", "static", "await", "delete Tag"])(
    "is refused if it would be an ES module that holds %s",
    (code) => {
      const files = {
        "shared.cjs": `const { it } = require("specflat");\nexports.shared = () => it("a", () => ${code});`,
        "a.spec.mjs": 'import { shared } from "./shared.cjs";\nshared();',
        "a.spec.cjs": `const { it } = require("specflat");\nit("a", () => ${code});`,
        "b.spec.cjs": 'require("./shared.cjs").shared();',
      };
      expect(compileAmong(files, "a.spec.mjs").diagnostics).toMatchObject([
        { code: "not-static", line: 2 },
      ]);
      expect(compileAmong(files, "b.spec.cjs", { target: "vitest" }).diagnostics).toMatchObject([
        { code: "unsupported", line: 2 },
      ]);
      expect(compileAmong(files, "a.spec.cjs", { target: "vitest" }).diagnostics).toMatchObject([
        { code: "unsupported", line: 2 },
      ]);
      expect(compileAmong(files, "a.spec.cjs", { target: "jest" }).code).toContain(`() => ${code}`);
    },
  );

  test("is refused if an override with a script's syntax would be inlined into an ES module", () => {
    const files = {
      "values.cjs":
        'const { lazy } = require("specflat");\nexports.mode = lazy(() => 0);\nexports.mode = 010;',
      "a.spec.mjs":
        'import { it } from "specflat";\nimport { mode } from "./values.cjs";\nit("a", () => mode);',
    };
    expect(compileAmong(files, "a.spec.mjs").diagnostics).toMatchObject([
      { code: "not-static", line: 3 },
    ]);
  });

  test("is refused if the parser itself fails on the text", () => {
    expect(compile("namespace import {}", { filename: "a.spec.ts" }).diagnostics).toMatchObject([
      { code: "syntax-error" },
    ]);
  });
});

describe("other files", () => {
  const FILES = {
    "a.spec.js":
      'import { shared } from "./index.js";\nimport { run } from "./app.js";\nimport "./later.js";\nshared(run);',
    "index.js": 'export * from "./shared.js";',
    "shared.js": 'import { it } from "specflat";\nexport function shared(body) { it("a", body); }',
    "app.js": "export const run = (this: is not JavaScript",
    "setup.js": 'import { afterEach } from "specflat";\nafterEach(() => {});',
  };

  test("dependencies are the files that were read or looked for, and code under test need not even parse", () => {
    const { diagnostics, dependencies } = compileAmong(FILES, "a.spec.js", {
      setup: resolve(FOLDER, "setup.js"),
    });
    expect(diagnostics).toEqual([]);
    expect(dependencies).toEqual(
      ["app.js", "index.js", "later.js", "later.ts", "later.tsx", "setup.js", "shared.js"].map(
        (name) => resolve(FOLDER, name),
      ),
    );
  });

  test("a cache keeps a shared module parsed until its text changes", () => {
    const cache = new Cache();
    const parsed = () =>
      [...cache.modules.values()].find(({ module }) => module.file.endsWith("shared.js")).module;
    compileAmong(FILES, "a.spec.js", { cache });
    const first = parsed();
    compileAmong(FILES, "a.spec.js", { cache });
    expect(parsed() === first).toBe(true);
    expect(
      compileAmong(
        { ...FILES, "shared.js": FILES["shared.js"].replace('"a"', '"b"') },
        "a.spec.js",
        { cache },
      ).code,
    ).toContain('test(["b"]');
  });

  test("tsconfig paths, package exports and workspace links are followed", async () => {
    const shared = (title) =>
      `import { it } from "specflat";\nexport default function () { it("${title}", () => {}); }`;
    const folder = project({
      "tsconfig.json": { compilerOptions: { paths: { "@support/*": ["./support/*"] } } },
      "support/aliased.ts": shared("aliased"),
      "packages/kit/package.json": {
        name: "kit",
        type: "module",
        exports: { "./specs": { import: "./lib/specs.js" } },
      },
      "packages/kit/lib/specs.js": shared("linked"),
      "a.spec.ts":
        'import aliased from "@support/aliased";\nimport linked from "kit/specs";\naliased();\nlinked();',
    });
    folder.link(folder.path("packages/kit"), "node_modules/kit");
    const { dependencies } = compile(folder.read("a.spec.ts"), {
      filename: folder.path("a.spec.ts"),
    });
    expect(dependencies).toEqual(
      expect.arrayContaining(
        [
          "tsconfig.json",
          "support/aliased.ts",
          "packages/kit/package.json",
          "packages/kit/lib/specs.js",
        ].map(folder.path),
      ),
    );
    expect((await folder.specflat("run", "a.spec.ts")).lastLine).toBe(
      "2 passed, 0 failed, 0 skipped",
    );
  });

  test("a missing module, a missing export and a recursion each have a second location", () => {
    const files = {
      ...FILES,
      "a.spec.js":
        'import { gone } from "./gone.js";\nimport { absent } from "./index.js";\nimport { it } from "specflat";\nfunction again() { it("a"); again(); }\ngone();\nabsent();\nagain();',
    };
    expect(
      compileAmong(files, "a.spec.js").diagnostics.map(({ code, line, related }) => [
        code,
        line,
        related.line,
      ]),
    ).toEqual([
      ["not-static", 4, 7],
      ["module-not-found", 5, 1],
      ["export-not-found", 6, 2],
    ]);
  });
});

test("a diagnostic is printed with a code frame, its second location and a fix", () => {
  const source = `${MACROS}const size = lazy(() => 1);\nit(\`holds \${size}\`, () => {});`;
  const { code, diagnostics } = compile(source, { filename: "a.spec.cjs" });
  expect(code).toBeUndefined();
  expect(formatDiagnostic(diagnostics[0], { readFile: () => source })).toMatchInlineSnapshot(`
    "a.spec.cjs:3:13: error value-outside-example: \`size\` is used in code that runs when the file loads, where no example is running.
      3 | it(\`holds \${size}\`, () => {});
        |             ^^^^
      a.spec.cjs:2:14: It is declared here.
      2 | const size = lazy(() => 1);
        |              ^^^^^^^^^^^^^
      fix: Use it in an example or in an example's hook, or make it a plain constant.
    "
  `);
});

test("a runner's word on the global object is refused where there is no runner", () => {
  const source = 'if (globalThis.describe) describe("A", () => { it("one", () => {}); });';
  const codesOn = (target) =>
    compile(source, { filename: "a.spec.js", dialect: "mocha", target }).diagnostics.map(
      ({ code }) => code,
    );
  expect([codesOn("module"), codesOn("mocha")]).toEqual([["unsupported"], []]);
});

test("a wrong option is named", () => {
  expect(() => compile("", { filename: "a.js", taget: "jest" })).toThrow(
    'Unknown option "taget" in compile()',
  );
  expect(() => compile("", { filename: "a.js", target: "ava" })).toThrow(
    '"target" in compile() must be one of',
  );
  expect(() => compile("", {})).toThrow('"filename"');
});

describe("a name that TypeScript's parser lets one declare twice", () => {
  const IMPORT = 'import { describe, it, lazy } from "specflat";';
  const SPEC = 'describe("A", () => { it("a", () => {}); });';
  const LOCALS = [
    "const N = 1;",
    "let N;",
    "var N;",
    "function N() {}",
    "class N {}",
    "enum N { A }",
  ];
  const compiled = (lines, options) =>
    compileAmong(
      { "a.spec.ts": lines.join("\n"), "types.ts": "export type User = 1;" },
      "a.spec.ts",
      { target: "vitest", ...options },
    );
  const expectOneTest = ({ code, diagnostics }) => {
    expect(diagnostics).toEqual([]);
    expect(() => parse(code, { sourceType: "module", plugins: ["typescript"] })).not.toThrow();
    expect(code).toMatch(/^ *test\S*\("a"/m);
  };

  test.for(LOCALS)("is refused where it could be the macro or %s", (local) => {
    const own = local.replace("N", "describe");
    for (const lines of [
      [IMPORT, own, SPEC],
      [own, IMPORT, SPEC],
    ])
      expect(compiled(lines).diagnostics).toContainEqual(
        expect.objectContaining({ code: "syntax-error", line: lines.indexOf(own) + 1 }),
      );
  });

  test.for(LOCALS)("does no harm where nothing uses %s", (local) => {
    expectOneTest(compiled([IMPORT, local.replace("N", "describe"), 'it("a", () => {});']));
  });

  test("can be an imported type and a value", () => {
    expectOneTest(
      compiled([
        IMPORT,
        'import { User } from "./types";',
        "let User = lazy(() => 1);",
        'it("a", () => User);',
      ]),
    );
  });

  test("can be a macro and a namespace of types", () => {
    const types = "namespace describe { export type A = 1; }";
    expectOneTest(compiled([IMPORT, types, SPEC]));
    expectOneTest(compiled([types, IMPORT, SPEC]));
  });

  test.for([
    "declare const describe: any, expect: any;",
    "declare function describe(): void;",
    "declare let register: 1;",
  ])("is not one of ours, after %s", (ambient) => {
    const result = compiled([ambient, SPEC], { dialect: "vitest" });
    expectOneTest(result);
    expect(result.code).not.toMatch(/^undefined/m);
    // Vitest finds groups by this name, without running the file.
    expect(result.code).toMatch(/^describe\("A"/m);
  });
});
