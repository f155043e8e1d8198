// Runs the examples of README.md and docs/*.md, in page order, in one project a page.
//
//   ```ts cart.spec.ts             is written to that file
//   ```console                     each `$ command` line is run, and must print what follows it
//   ```console status=0,1          the same, for commands that do not all exit with 0
//   ```js output out/cart.spec.js  must match that file
//
// A line of just "…" matches any lines. Other blocks are not run.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { describe, expect, test } from "vitest";
import { BIN, fromRoot, project, TOOLS } from "./support/project.js";
import { TOOLBOX } from "./support/scenarios.js";

const PAGES = ["README.md", ...readdirSync(fromRoot("docs")).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && existsSync(fromRoot(page)),
);
const fromTools = (path) => `${TOOLBOX}/node_modules/${path}`;
/** The runners that only the scenarios' toolbox has. */
const OTHER_PACKAGES = ["@playwright", "@rstest", "ava", "jasmine", "uvu"];
const ENGINES = {
  node: process.execPath,
  bun: fromTools("@oven/bun-linux-x64/bin/bun"),
  deno: fromTools("@deno/linux-x64-glibc/deno"),
};
/** What `npx` finds. */
const PROGRAMS = {
  ...TOOLS,
  specflat: BIN,
  eslint: fromRoot("node_modules/eslint/bin/eslint.js"),
  rollup: fromRoot("node_modules/rollup/dist/bin/rollup"),
  biome: fromRoot("test/hosts/node_modules/@biomejs/biome/bin/biome"),
  oxlint: fromRoot("test/hosts/node_modules/oxlint/bin/oxlint"),
  webpack: fromRoot("node_modules/webpack/bin/webpack.js"),
  ava: fromTools(".bin/ava"),
  jasmine: fromTools(".bin/jasmine"),
  playwright: fromTools("@playwright/test/cli.js"),
  rstest: fromTools(".bin/rstest"),
};
/** A page's own Playwright configuration, with the system's browser in place of one that Playwright downloads. */
const WITH_CHROMIUM = `import config from "./playwright.config.js";
const executablePath = process.env.CHROMIUM || "/usr/bin/chromium";
export default { ...config, use: { launchOptions: { executablePath } } };`;
const FENCE = /^( *)(`{3,})(.*)\n([^]*?)^\1\2$/gm;
const GAP = "…";

const read = (page) => readFileSync(fromRoot(page), "utf8").replaceAll("\r\n", "\n");
const proseOf = (page) => read(page).replace(FENCE, "");

function blocksOf(page) {
  return [...read(page).matchAll(FENCE)]
    .map(([, indent, , info, body]) => {
      const [language, ...words] = info.trim().split(/\s+/);
      return { language, words, text: body.replace(new RegExp(`^${indent}`, "gm"), "") };
    })
    .filter(({ language, words }) => language === "console" || words.length > 0);
}

/** The executable and the arguments that do what a page's command does. */
function invocationOf(command) {
  const [program, ...rest] = command
    .match(/(?:"[^"]*"|'[^']*'|\S)+/g)
    .map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  if (Object.hasOwn(ENGINES, program)) return [ENGINES[program], rest];
  const [tool, ...args] = rest;
  if (program !== "npx" || !Object.hasOwn(PROGRAMS, tool))
    throw new Error(`Cannot run "${command}". Show it in an sh block instead.`);
  if (tool === "playwright") args.push("--config=chromium.config.ts");
  return [ENGINES.node, [PROGRAMS[tool], ...args]];
}

function projectForPage() {
  const folder = project({}, { installed: true });
  for (const name of OTHER_PACKAGES) folder.link(fromTools(name), `node_modules/${name}`);
  return folder;
}

function run(folder, command) {
  if (command.startsWith("npx playwright")) folder.write({ "chromium.config.ts": WITH_CHROMIUM });
  return folder.exec(...invocationOf(command), {
    DENO_DIR: folder.path(".cache/deno"),
    DENO_NO_UPDATE_CHECK: "1",
    PWTEST_CACHE_DIR: folder.path(".cache/playwright"),
  });
}

function linesOf(text) {
  return text
    .replace(/ *\(\d+(\.\d+)? ?m?s\)/g, "")
    .replace(/\b\d+(\.\d+)? ?m?s\b|(?<=duration_ms:? )[\d.]+/g, "<time>")
    .replace(/[ \t\r]+$/gm, "")
    .replace(/^\n+|\n+$/g, "")
    .split("\n");
}

function matches(actual, shown) {
  const pattern = linesOf(shown).map((line) =>
    line.trim() === GAP ? "(?:.*\\n)*?" : `${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}\\n`,
  );
  return new RegExp(`^${pattern.join("")}$`).test(`${linesOf(actual).join("\n")}\n`);
}

function expectShown(actual, shown, label) {
  if (!matches(actual, shown))
    expect.soft(linesOf(actual).join("\n"), label).toBe(linesOf(shown).join("\n"));
}

async function runCommands(folder, text, [option = "status="]) {
  const statuses = option.replace("status=", "").split(",").map(Number);
  const [before, ...commands] = text.split(/^\$ /m);
  expect(before, "A console block starts with a command").toBe("");
  for (const [command, ...lines] of commands.map((each) => each.split("\n"))) {
    const shown = lines.join("\n");
    const { status, stdout, stderr, output } = await run(folder, command);
    expect.soft(status, `the status of ${command}\n${output}`).toBe(statuses.shift() ?? 0);
    // The two streams are read apart, so either may have come first.
    if (shown.trim() !== "" && !matches(stderr + stdout, shown))
      expectShown(output, shown, command);
  }
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

describe.for(PAGES)("%s", (page) => {
  const blocks = blocksOf(page);

  if (blocks.length > 0)
    test("its examples do what it shows", async () => {
      const folder = projectForPage();
      for (const { language, words, text } of blocks) {
        if (language === "console") await runCommands(folder, text, words);
        else if (words[0] === "output") expectShown(folder.read(words[1]), text, words[1]);
        else folder.write({ [words[0]]: text });
      }
    });

  test("its relative links lead somewhere", () => {
    const prose = proseOf(page).replace(/`[^`\n]*`/g, "");
    const links = [...prose.matchAll(/\]\((?![a-z]+:)([^)\s]+)/g)].map(([, link]) => link);
    const broken = links.filter((link) => {
      const [path, anchor] = link.split("#");
      const file = path ? posix.join(posix.dirname(page), path) : page;
      return (
        !existsSync(fromRoot(file)) ||
        (anchor && file.endsWith(".md") && !anchorsOf(file).includes(anchor))
      );
    });
    expect(broken).toEqual([]);
  });
});
