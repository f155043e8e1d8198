// npm run bench [-- WORD…]: every comparison whose title holds one of the words. docs/speed.md has the method.
import { spawnSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { timeSaves } from "./watch.js";
import { writeWorkload } from "./workload.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), "specflat-bench-"));
const tool = (path) => here(`../node_modules/${path}`);
const SPECFLAT = here("../dist/src/cli/bin.js");
const words = process.argv.slice(2);
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Runs Node in the scratch folder. It must succeed, and print what shows that the work was done. */
function node(args, proof = /^/) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: root,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    env: { ...process.env, NO_COLOR: "1" },
  });
  const time = performance.now() - start;
  if (status !== 0 || !proof.test(stdout + stderr))
    throw new Error(
      `node ${args.slice(0, 4).join(" ")} failed:\n${(stdout + stderr).slice(-2000)}`,
    );
  return { time, stdout, memory: Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024 };
}

function row(title, ours, theirs, target = "", unit = "ms") {
  console.log(
    `| ${title} | ${ours.toFixed(0)} ${unit} | ${theirs.toFixed(0)} ${unit} | ${(ours / theirs).toFixed(2)}× | ${target} |`,
  );
}

const isWanted = (title) => words.length === 0 || words.some((word) => title.includes(word));

/** Runs two commands in turns, after one turn that warms the disk and any cache. */
function compare(title, target, ours, theirs, usualRounds = 5) {
  const rounds = Math.min(usualRounds, process.env.BENCH_ROUNDS ?? Infinity);
  if (!isWanted(title)) return undefined;
  const turns = Array.from({ length: rounds + 1 }, () => [ours(), theirs()]).slice(1);
  const medians = (key) => [0, 1].map((side) => median(turns.map((turn) => turn[side][key])));
  row(title, ...medians("time"), target);
  return medians("memory");
}

/** V8 settles on a way of collecting garbage in each process, so this takes the middle one of several. */
function inProcess(title, target, args, processes = 7) {
  if (!isWanted(title)) return;
  const pairs = Array.from({ length: processes }, () => JSON.parse(node(args).stdout))
    .map(({ specflat, parser }) => [median(specflat), median(parser)])
    .sort(([a, b], [c, d]) => a / b - c / d);
  row(title, ...pairs[processes >> 1], target);
}

try {
  mkdirSync(join(root, "node_modules"));
  for (const name of readdirSync(tool(".")).filter((each) => !each.startsWith(".")))
    symlinkSync(tool(name), join(root, "node_modules", name), "junction");
  symlinkSync(here(".."), join(root, "node_modules/specflat"), "junction");
  writeFileSync(join(root, "package.json"), "{}");
  const files = Object.fromEntries(
    ["specflat", "bdd-lazy-var", "vitest", "jest", "mocha", "node"].map((style) => [
      style,
      writeWorkload(style, join(root, `as-${style}`)),
    ]),
  );
  cpSync(tool("lunr"), join(root, "lunr"), { recursive: true });
  // Its tests read their fixtures from the working folder.
  symlinkSync(join(root, "lunr/test"), join(root, "test"), "junction");
  const lunr = (folder) =>
    readdirSync(join(root, "lunr/test"))
      .filter((name) => name.endsWith("_test.js"))
      .map((name) => join(root, "lunr", folder, name));
  const build = (input, output, ...flags) =>
    node(
      ["-r", here("peak.cjs"), SPECFLAT, "build", input, "--out-dir", output, ...flags],
      /^Built/,
    );
  const rebuild = (input) => () => {
    rmSync(join(root, "out"), { recursive: true, force: true });
    return build(input, "out");
  };
  const run =
    (...args) =>
    () =>
      node([SPECFLAT, "run", "--reporter", "dot", ...args], /^10000 passed/m);
  const mocha = () =>
    node(
      [
        tool("mocha/bin/mocha.js"),
        "--ui",
        "bdd-lazy-var/global",
        "--reporter",
        "dot",
        "as-bdd-lazy-var",
      ],
      /10000 passing/,
    );
  const vitest = (folder, plugins) => () => {
    writeFileSync(
      join(root, "vitest.config.mjs"),
      `import specflat from "specflat/vite";\nexport default { plugins: [${plugins}], test: { dir: "${folder}" } };`,
    );
    return node([tool("vitest/vitest.mjs"), "run", "--reporter=dot"], /10000 passed/);
  };
  const jest = (folder, options) => () =>
    node(
      [
        tool("jest/bin/jest.js"),
        "--config",
        JSON.stringify({ testRegex: `${folder}/.*js$`, ...options }),
      ],
      /10000 passed/,
    );
  const nodeTest =
    (...args) =>
    () =>
      node(["--test", "--test-reporter=tap", ...args], /# pass 10000/);

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
  console.log("| Measure | specflat | Other | Ratio | Target |\n| --- | --- | --- | --- | --- |");
  inProcess("`compile()` with maps / `@babel/parser`", "≤ 4×", [
    here("compile.js"),
    "{}",
    ...files.specflat,
  ]);
  inProcess("`compile()` on lunr's suite / `@babel/parser`", "≤ 5×", [
    here("compile.js"),
    '{"dialect":"mocha"}',
    ...lunr("test"),
  ]);
  inProcess("The Vite plugin on files that are not specs / `@babel/parser`", "", [
    here("untouched.js"),
    ...files.jest,
    ...lunr("test"),
  ]);
  build("as-specflat", "flat");
  compare(
    "Precompiled on a bare loop / Mocha with bdd-lazy-var",
    "≤ 0.28×",
    () => node([here("loop.js"), "flat"], /^10000 passed/),
    mocha,
  );
  compare(
    "`specflat run --no-cache` / the same",
    "≤ 0.55×",
    run("as-specflat", "--no-cache"),
    mocha,
  );
  compare("`specflat run` from its cache / the same", "≤ 0.35×", run("as-specflat"), mocha);

  writeFileSync(
    join(root, "small.spec.mts"),
    'import { it, lazy } from "specflat";\nconst one = lazy((): number => 1);\nit("is one", () => void one.toFixed());\n',
  );
  const small =
    (...flags) =>
    () =>
      node([SPECFLAT, "run", "small.spec.mts", ...flags], /^1 passed/m);
  compare(
    "`specflat run` on one small TypeScript spec / `node -e 0`",
    "≤ 5×",
    small(),
    () => node(["-e", "0"]),
    15,
  );
  compare(
    "The same small spec with `--no-cache` / `node -e 0`",
    "≤ 5×",
    small("--no-cache"),
    () => node(["-e", "0"]),
    15,
  );
  writeFileSync(join(root, "small.spec.cts"), readFileSync(join(root, "small.spec.mts")));
  const commonJs = () => node([SPECFLAT, "run", "small.spec.cts", "--no-cache"], /^1 passed/m);
  compare(
    "The same in CommonJS TypeScript, with `--no-cache` / `node -e 0`",
    "",
    commonJs,
    () => node(["-e", "0"]),
    7,
  );
  const watching = "From saving a shared file to the verdict under `run --watch` / `node -e 0`";
  if (isWanted(watching)) {
    const start = median(Array.from({ length: 7 }, () => node(["-e", "0"]).time));
    row(watching, median(await timeSaves(SPECFLAT, join(root, "watched"), 7)), start);
  }

  writeWorkload("specflat", join(root, "large"), 1, 10_000);
  writeWorkload("specflat", join(root, "tenth"), 1, 1000);
  const memory = compare(
    "Building one file of 10,000 examples / one of 1,000",
    "≤ 13×",
    rebuild("large"),
    rebuild("tenth"),
    3,
  );
  if (memory) row("The same, in peak memory", ...memory, "≤ 13×", "MB");
  if (memory)
    row(
      "Peak memory of building the workload / the limit",
      rebuild("as-specflat")().memory,
      300,
      "≤ 1×",
      "MB",
    );

  build("lunr/test", "lunr/flat", "--dialect", "mocha", "--target", "mocha");
  const lunrOnMocha = (folder) => () =>
    node(
      [
        tool("mocha/bin/mocha.js"),
        "-u",
        "tdd",
        "-R",
        "dot",
        "-r",
        "./lunr/test/test_helper.js",
        ...lunr(folder),
      ],
      /487 passing/,
    );
  compare(
    "lunr's suite on Mocha, precompiled / nested",
    "",
    lunrOnMocha("flat"),
    lunrOnMocha("test"),
  );
  const onMocha =
    (...args) =>
    () =>
      node([tool("mocha/bin/mocha.js"), "--reporter", "dot", ...args], /10000 passing/);
  compare(
    "Mocha with the loader, cached / nested in plain Mocha",
    "≤ 1.2×",
    onMocha("--require", here("../dist/transforms/register.js"), "as-specflat"),
    onMocha("as-mocha"),
  );
  compare(
    "Vitest with the plugin / nested in plain Vitest",
    "≤ 1.05×",
    vitest("as-specflat", "specflat()"),
    vitest("as-vitest", ""),
    3,
  );
  for (const file of files.specflat)
    cpSync(file, file.replace("as-specflat", "for-jest").replace(".mjs", ".js"));
  compare(
    "Jest with the preset, cached / nested in plain Jest",
    "",
    jest("for-jest", { preset: "specflat" }),
    jest("as-jest", {}),
    3,
  );
  compare(
    "node:test with the loader, cached / nested in plain node:test",
    "≤ 1.2×",
    nodeTest("--import", "specflat/register", ...files.specflat),
    nodeTest(...files.node),
    3,
  );
} finally {
  rmSync(root, { recursive: true, force: true });
}
