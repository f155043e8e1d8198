// Files as people save them, and files that are too much.
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../dist/src/compiler/limits.js";
import { FAILING } from "../support/failing.js";
import { BIN, project } from "../support/project.js";

const FILES = {
  ...FAILING,
  "a.spec.ts": `${FAILING["a.spec.ts"]}it("café", () => { if (\`a\n  b\`.length !== 5) throw new Error(); });\n`,
};
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const verdicts = ({ stdout }) =>
  stdout.split("\n").filter((line) => /[✓✗]|^ +at |passed/.test(line));

test.for([
  ["a byte-order mark", (text) => `\uFEFF${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["tabs", (text) => text.replace(/^ {2}(?!b`)/gm, "\t\t")],
  ["UTF-16", utf16],
  ["big-endian UTF-16", (text) => utf16(text).swap16()],
  ["UTF-16 with no mark", (text) => Buffer.from(text, "utf16le")],
  ["no final newline", (text) => `${text.trimEnd()} // end`],
  ["a shebang", (text) => `#!/usr/bin/env node\n${text.replace(/;\n/, "; ")}`],
])("%s gives the same result", async ([, save]) => {
  const saved = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text)]));
  const expected = verdicts(await project(FILES).specflat("run"));
  expect(expected.at(-1)).toBe("2 passed, 2 failed, 0 skipped");
  expect(verdicts(await project(saved).specflat("run"))).toEqual(expected);
});

test("paths with spaces, accents, signs and links", async () => {
  const { specflat, link, path, node } = project(
    Object.fromEntries(
      Object.entries(FILES).map(([name, text]) => [`mes spécs #1 (100%)/${name}`, text]),
    ),
  );
  link(path("mes spécs #1 (100%)"), "link");
  const { stdout, lastLine } = await specflat("run", "link");
  expect(lastLine).toBe("2 passed, 2 failed, 0 skipped");
  expect(stdout).toContain("at mes spécs #1 (100%)/support/shared.ts:5:47");
  await specflat("build", "link", "--out-dir", "out é");
  expect(
    (await node("-e", 'import("./out é/a.spec.js").then(({ tests }) => console.log(tests.length))'))
      .output,
  ).toBe("4\n");
});

test("bytes that are not UTF-8 get a message that names the encoding", async () => {
  const { stdout, status } = await project({
    ...FILES,
    "a.spec.ts": Buffer.from(FILES["a.spec.ts"], "latin1"),
  }).specflat("run");
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /a\.spec\.ts:10:8: error bad-encoding: The file is not valid UTF-8: .*Windows-1252/,
    ),
  ]);
});

describe("past a limit, under a 512 MB heap", () => {
  const nested = (depth) =>
    `${'describe("g", () => {'.repeat(depth)}it("a", () => {});${"});".repeat(depth)}`;
  const doubling = (body) =>
    `function h0() { ${body} }\n${Array.from({ length: 40 }, (_, n) => `function h${n + 1}() { h${n}(); h${n}(); }`).join("\n")}\nh40();`;
  test.for([
    ["20,000 nested groups", nested(20_000)],
    ["a group too many", nested(LIMITS.nesting + 1)],
    ["40 helpers that each call the one before twice", doubling('it("a", () => {});')],
    ["the same with a long body", doubling(`it("a", () => { ${"log(a, b);".repeat(3000)} });`)],
    [
      "a long hook in many examples",
      `beforeEach(() => { ${"log(1);\n".repeat(20_000)} });\n${'it("a", () => {});\n'.repeat(5000)}`,
    ],
    [
      "many hooks in many examples",
      `${"beforeEach(() => {});\n".repeat(2000)}${'it("a", { own: 1 }, () => {});\n'.repeat(5000)}`,
    ],
    ["a long file", `/* ${"a".repeat(LIMITS.fileCharacters)} */`],
    ["a dense file", "f(a,b);\n".repeat(LIMITS.fileCharacters / 8 - 100)],
    ["many groups from 40 helpers", doubling('describe("a", () => {});'.repeat(30))],
    ["many hooks from 40 helpers", doubling("beforeEach(log);".repeat(40))],
  ])("%s", async ([, body]) => {
    const { node } = project({
      "a.spec.js": `import { beforeEach, describe, it } from "specflat";\n${body}`,
    });
    const { status, stdout, stderr } = await node(
      "--max-old-space-size=512",
      BIN,
      "build",
      "a.spec.js",
      "--out-dir",
      "out",
      "--json",
    );
    expect([status, stderr.slice(0, 300)]).toEqual([1, ""]);
    expect(JSON.parse(stdout).diagnostics.map(({ code }) => code)).toEqual(["too-large"]);
  });

  test("and just within the limit of nesting, it runs", async () => {
    const { specflat } = project({
      "a.spec.js": `import { describe, it } from "specflat";\n${nested(LIMITS.nesting)}`,
    });
    expect((await specflat("run")).lastLine).toBe("1 passed, 0 failed, 0 skipped");
  });
});
