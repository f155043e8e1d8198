import { describe, expect, test } from "vitest";
import { minimise } from "../../dist/src/cli/run/bisect.js";
import { project } from "../support/project.js";

const spec = (body) =>
  `import { beforeAll, describe, it } from "specflat";\nconst boom = () => { throw new Error("boom"); };\n${body}`;
const namesIn = ({ stdout }) => JSON.parse(stdout).results.map(({ name }) => name);

describe("--only-failures", () => {
  test("keeps a failure until it has passed, and runs a whole file whose failure was renamed", async () => {
    const { specflat, write } = project({
      "a.spec.js": spec('it("a", boom);\nit("b", boom);\nit("c", () => {});'),
      "b.spec.js": spec('it("d", () => {});'),
    });
    const again = () => specflat("run", "--only-failures", "--reporter=json");
    const first = await again();
    expect([first.stderr, namesIn(first)]).toEqual([
      expect.stringContaining("no record"),
      ["a", "b", "c", "d"],
    ]);
    await specflat("run", "--grep", "c");
    expect(namesIn(await again())).toEqual(["a", "b"]);
    write({ "a.spec.js": spec('it("a", () => {});\nit("renamed", boom);\nit("c", () => {});') });
    expect(namesIn(await again())).toEqual(["a", "renamed", "c"]);
    write({ "a.spec.js": spec('it("a", () => {});\nit("renamed", () => {});') });
    expect(namesIn(await again())).toEqual(["renamed"]);
    expect(await again()).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("Nothing here failed"),
    });
  });

  test("keeps a failure that was skipped, and runs everything after a run that was killed", async () => {
    const { specflat, write } = project({
      "a.spec.js": spec('it("a", boom);\nit("b", () => {});'),
    });
    const again = async () => namesIn(await specflat("run", "--only-failures", "--reporter=json"));
    await specflat("run");
    write({ "a.spec.js": spec('it.skip("a", boom);\nit("b", () => {});') });
    await specflat("run");
    write({ "a.spec.js": spec('it("a", boom);\nit("b", () => {});') });
    expect(await again()).toEqual(["a"]);
    write({
      "a.spec.js": spec('it("a", () => {});\nit("b", () => process.kill(process.pid, "SIGKILL"));'),
    });
    await specflat("run");
    write({ "a.spec.js": spec('it("a", () => {});\nit("b", () => {});') });
    expect(await again()).toEqual(["a", "b"]);
  });

  test("keeps the failure of a run that began and ended during another", async () => {
    const inner = `import { spawnSync } from "node:child_process";\nit("a", () => void spawnSync(process.execPath, [process.argv[1], "run", "b.spec.js"]));`;
    const { specflat } = project({ "a.spec.js": spec(inner), "b.spec.js": spec('it("b", boom);') });
    await specflat("run", "a.spec.js", "--timeout=0");
    expect(namesIn(await specflat("run", "--only-failures", "--reporter=json"))).toEqual(["b"]);
  });

  test("runs a file that did not load, and everything after a failed set-up or with a damaged record", async () => {
    const { specflat, write, list } = project({
      "a.spec.js": spec('boom();\nit("a", () => {});'),
      "b.spec.js": spec('it("b", () => {});'),
      "setup.js":
        'import { beforeSuite } from "specflat";\nbeforeSuite(() => { throw new Error("down"); });',
    });
    const again = () =>
      specflat("run", "a.spec.js", "b.spec.js", "--only-failures", "--reporter=json");
    await specflat("run", "a.spec.js");
    write({ "a.spec.js": spec('it("a", () => {});') });
    expect(namesIn(await again())).toEqual(["a"]);
    await specflat("run", "--setup", "setup.js");
    expect(namesIn(await again())).toEqual(["a", "b"]);
    write({ [`.cache/${list(".cache").find((name) => name.startsWith("failures"))}`]: "[]" });
    const damaged = await again();
    expect([damaged.stderr, namesIn(damaged)]).toEqual([
      expect.stringContaining("damaged"),
      ["a", "b"],
    ]);
  });
});

describe("--bisect", () => {
  test.for([[[0]], [[19]], [[2, 17]], [[0, 9, 10, 19]]])("minimises to %j", async ([needed]) => {
    const items = Array.from({ length: 20 }, (_, index) => index);
    expect(
      await minimise(items, async (some) => needed.every((each) => some.includes(each))),
    ).toEqual(needed);
  });

  test("names a row of a loop under a seed, with a command that shows the failure", async () => {
    const { specflat } = project({
      "a.spec.js": spec(
        'for (const n of [1, 2, 3, 4]) it(`row ${n}`, () => { if (globalThis.hit && n % 2) boom(); globalThis.hit ||= n % 2; });\nit("broken", boom);',
      ),
    });
    const { stdout, status } = await specflat("run", "--bisect", "--seed", "3");
    const [, ending, command] = /(This example:[^]*)See it with: specflat (.*)/.exec(stdout);
    expect([status, ending.match(/row \d/g).sort()]).toEqual([1, ["row 1", "row 3"]]);
    const words = command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ""));
    expect((await specflat(...words)).lastLine).toBe("1 passed, 1 failed, 0 skipped");
  });

  test("says when a failure does not depend on order, when loading a file is enough, and when nothing fails", async () => {
    const { specflat } = project({
      "a.spec.js": spec('globalThis.hit = true;\nit("loads", () => {});'),
      "b.spec.js": spec('it("broken", boom);\nit("suffers", () => globalThis.hit && boom());'),
    });
    expect((await specflat("run", "--bisect")).stdout).toMatch(
      /broken .* does not depend on order[^]*loads .* enough to load its file/,
    );
    expect(await specflat("run", "--bisect", "a.spec.js")).toMatchObject({
      status: 0,
      lastLine: expect.stringContaining("Nothing failed"),
    });
  });
});

test("--shard loses and doubles nothing in any order, and splits a group with hooks only if it is too large", async () => {
  const many = (name, count) =>
    `for (let n = 0; n < ${count}; n += 1) it("${name}" + n, () => {});`;
  const { specflat } = project({
    "a.spec.js": spec(
      `describe("G", () => { beforeAll(() => {}); ${many("g", 4)} });\n${many("a", 8)}`,
    ),
    "b.spec.js": spec(`describe("H", () => { beforeAll(() => {}); ${many("h", 300)} });`),
  });
  const shards = await Promise.all(
    [1, 2, 3].map((index) =>
      specflat("run", `--shard=${index}/3`, `--seed=${index}`, "--reporter=json"),
    ),
  );
  const names = shards.map(namesIn);
  expect([names.flat().length, new Set(names.flat()).size]).toEqual([312, 312]);
  expect(names.map(({ length }) => length)).toEqual([104, 104, 104]);
  expect(names.filter((some) => some.some((name) => name.startsWith("G")))).toHaveLength(1);
  expect((await specflat("run", "--shard=4/3")).status).toBe(2);
});

test("a report is the only output, and holds any text as text", async () => {
  const { specflat } = project({
    "a.spec.js": spec(
      'describe("A\\n<b>", () => {\n  it("\\0 & \\ud800 😀", () => { console.log("noise"); boom(); });\n  it.skip("later", () => {});\n});',
    ),
  });
  const junit = await specflat("run", "--reporter=junit");
  expect(junit.stdout).toContain(
    'name="A&#10;&lt;b&gt; &gt; \\u0000 &amp; \\ud800 😀" file="a.spec.js" line="4"',
  );
  expect(junit.stdout).toMatch(
    /^<\?xml[^]*tests="2" failures="1" errors="0" skipped="1"[^]*<skipped[^]*<\/testsuites>\n$/,
  );
  expect(junit.stderr).toContain("noise");
  expect(JSON.parse((await specflat("run", "--reporter=json")).stdout)).toMatchObject({
    failed: 1,
    results: [
      { groups: ["A\n<b>"], location: { file: "a.spec.js", line: 4 }, errors: ["boom"] },
      { verdict: "skipped" },
    ],
  });
});

test("--timeout sets the default, and --profile puts the slowest first", async () => {
  const { specflat } = project({
    "a.spec.js": spec(
      'it("quick", () => {});\nit("slow", () => new Promise((resolve) => setTimeout(resolve, 600)));',
    ),
  });
  expect((await specflat("run", "--timeout=300")).stdout).toMatch(
    /300 ms[^]*Run it again: .* --timeout 300/,
  );
  expect((await specflat("run", "--profile")).stdout).toMatch(
    /slowest examples:\n +[\d.]+ ms {2}slow \(a.spec.js:4\)\n.*quick/,
  );
});

test("a value that is made after the last example is still disposed of", async () => {
  const { specflat } = project({
    "a.spec.js":
      'import { it, lazy } from "specflat";\nconst late = lazy(() => 1, () => console.log("disposed"));\nit("a", () => void setTimeout(() => late, 50));',
  });
  expect((await specflat("run")).stdout).toContain("disposed");
});

test("a report shows what is in a thrown object", async () => {
  const { specflat } = project({ "a.spec.js": spec('it("a", () => { throw { code: 42 }; });') });
  expect((await specflat("run", "--reporter=junit")).stdout).toContain('message="{ code: 42 }"');
});
