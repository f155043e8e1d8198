// npm run bench [-- WORD…]: every comparison whose title holds one of the words. docs/speed.md has the method.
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
import {
  compare,
  inTurns,
  isWanted,
  median,
  mediansOf,
  plainRow,
  printHeading,
  roundsOf,
  timeNode,
  timeRow,
} from "./measure.js";
import { timeSaves } from "./watch.js";
import { writeFixtureWorkload, writeWorkload } from "./workload.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const root = mkdtempSync(join(tmpdir(), "specflat-bench-"));
const tool = (path) => here(`../node_modules/${path}`);
/** The package is copied in, as npm would. Vitest would transform the runtime of one that is only linked. */
const installed = (path) => join(root, "node_modules/specflat", path);
const SPECFLAT = installed("dist/src/cli/bin.js");
const node = (args, proof) => timeNode(root, args, proof);

/** V8 settles on a way of collecting garbage in each process, so this takes the middle one of several. */
function inProcess(title, target, args, processes = 7) {
  if (!isWanted(title)) return;
  const pairs = Array.from({ length: roundsOf(processes) }, () => JSON.parse(node(args).stdout))
    .map(({ specflat, parser }) => [mediansOf(specflat), mediansOf(parser)])
    .sort(([a, b], [c, d]) => a.wall / b.wall - c.wall / d.wall);
  timeRow(title, target, ...pairs[pairs.length >> 1]);
}

const WITH_PLUGIN = 'import specflat from "specflat/vite";\nconst plugins = [specflat()];';
const WITHOUT_PLUGIN = "const plugins = [];";

const vitest =
  (folder, plugins, count, options = {}) =>
  () => {
    const test = JSON.stringify({ dir: folder, ...options });
    const config = `${plugins}\nexport default { plugins, test: ${test} };`;
    writeFileSync(join(root, "vitest.config.mjs"), config);
    return node(
      [tool("vitest/vitest.mjs"), "run", "--reporter=dot"],
      new RegExp(` ${count} passed`),
    );
  };

function compareOnVitest() {
  const warmTitle = "Vitest with the plugin, second run / nested in plain Vitest";
  const coldTitle = "Vitest with the plugin, cold cache / the same";
  if (isWanted(warmTitle) || isWanted(coldTitle)) {
    const withPlugin = vitest("as-specflat", WITH_PLUGIN, 10_000);
    const withColdCache = () => {
      rmSync(join(root, ".cache"), { recursive: true, force: true });
      return withPlugin();
    };
    const sides = [withColdCache, withPlugin, vitest("as-vitest", WITHOUT_PLUGIN, 10_000)];
    const [cold, warm, nested] = inTurns(sides, 3);
    timeRow(warmTitle, "≤ 1.05×", warm, nested);
    timeRow(coldTitle, "≤ 1.15×", cold, nested);
  }

  writeFixtureWorkload("specflat", join(root, "fixtures"));
  writeFixtureWorkload("vitest", join(root, "extended"));
  compare(
    "Async fixtures on Vitest, second run / `test.extend`",
    "< 1×",
    vitest("fixtures", WITH_PLUGIN, 2000),
    vitest("extended", WITHOUT_PLUGIN, 2000),
  );

  writeWorkload("vitest", join(root, "no-macros"), 20);
  writeWorkload("vitest", join(root, "few-macros"), 20);
  writeWorkload("specflat", join(root, "all-macros"), 20);
  const ownCache = { experimental: { fsModuleCache: true, fsModuleCachePath: ".vitest-cache" } };
  compare(
    "Vitest with the plugin and its own cache, second run / nested, with that cache",
    "",
    vitest("all-macros", WITH_PLUGIN, 2000, ownCache),
    vitest("no-macros", WITHOUT_PLUGIN, 2000, ownCache),
  );

  // This takes the place of the first file.
  writeWorkload("specflat", join(root, "few-macros"), 1);
  compare(
    "Macros in one file of twenty, second run / none, in plain Vitest",
    "1×",
    vitest("few-macros", WITH_PLUGIN, 2000),
    vitest("no-macros", WITHOUT_PLUGIN, 2000),
  );
}

try {
  mkdirSync(join(root, "node_modules"));
  for (const name of readdirSync(tool(".")).filter((each) => !each.startsWith(".")))
    symlinkSync(tool(name), join(root, "node_modules", name), "junction");
  for (const name of ["dist", "package.json"])
    cpSync(here(`../${name}`), installed(name), { recursive: true });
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
  const jest = (folder, options) => () =>
    node(
      [
        tool("jest/bin/jest.js"),
        "--config",
        JSON.stringify({ testRegex: `${folder}/.*js$`, ...options }),
      ],
      / 2000 passed/,
    );
  const nodeTest =
    (...args) =>
    () =>
      node(["--test", "--test-reporter=tap", ...args], /# pass 2000/);

  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
  printHeading();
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
    const start = median(Array.from({ length: 7 }, () => node(["-e", "0"]).wall));
    const saves = await timeSaves(SPECFLAT, join(root, "watched"), 7);
    plainRow(watching, "", median(saves), start, "ms");
  }

  writeWorkload("specflat", join(root, "large"), 1, 10_000);
  writeWorkload("specflat", join(root, "tenth"), 1, 1000);
  const builds = compare(
    "Building one file of 10,000 examples / one of 1,000",
    "≤ 13×",
    rebuild("large"),
    rebuild("tenth"),
    3,
  );
  if (builds) {
    plainRow("The same, in peak memory", "≤ 13×", builds[0].memory, builds[1].memory, "MB");
    const { memory } = rebuild("as-specflat")();
    plainRow("Peak memory of building the workload / the limit", "≤ 1×", memory, 300, "MB");
  }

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
    "≤ 1.15×",
    lunrOnMocha("flat"),
    lunrOnMocha("test"),
    15,
  );
  const onMocha =
    (...args) =>
    () =>
      node([tool("mocha/bin/mocha.js"), "--reporter", "dot", ...args], /10000 passing/);
  compare(
    "Mocha with the loader, cached / nested in plain Mocha",
    "≤ 1.1×",
    onMocha("--require", installed("dist/transforms/register.js"), "as-specflat"),
    onMocha("as-mocha"),
    9,
  );
  compareOnVitest();
  // These two are slow to start a file, so they get a fifth of the workload.
  const fifthOf = (all) => all.slice(0, 20);
  writeWorkload("jest", join(root, "nested-jest"), 20);
  for (const file of fifthOf(files.specflat))
    cpSync(file, file.replace("as-specflat", "for-jest").replace(".mjs", ".js"));
  compare(
    "Jest with the preset, cached / nested in plain Jest",
    "",
    jest("for-jest", { preset: "specflat" }),
    jest("nested-jest", {}),
    3,
  );
  compare(
    "node:test with the loader, cached / nested in plain node:test",
    "≤ 1.2×",
    nodeTest("--import", "specflat/register", ...fifthOf(files.specflat)),
    nodeTest(...fifthOf(files.node)),
    3,
  );
} finally {
  rmSync(root, { recursive: true, force: true });
}
