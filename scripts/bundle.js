// Node needs longer to find a hundred modules than to run them, so the entries that start with every test run are bundled.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import esbuild from "esbuild";

/** It holds the compiler, which is loaded only for a file that is not in the cache. */
const TRANSLATOR = "dist/src/loader/translator.js";

/** Each of these is replaced by its bundle. */
const ALONE = [
  "dist/src/loader/register.js",
  "dist/src/loader/hooks-thread.js",
  TRANSLATOR,
  "dist/transforms/vite.js",
  "dist/transforms/jest-suite.js",
];

/** The entries of one group share their modules, and so their state. Each leads on to its bundle in `SHARED_FOLDER`. */
const GROUPS = [
  ["dist/src/cli/bin.js", "dist/src/cli/run/failures.js"],
  ["jest", "jest-preset", "jest-resolver"].map((name) => `dist/transforms/${name}.js`),
];
const SHARED_FOLDER = "dist/bundles";

function specifierFrom(folder, file) {
  const path = relative(folder, file).replaceAll("\\", "/");
  return path.startsWith("../") ? path : `./${path}`;
}

/** Modules find the package's other files from their own URL, which must stay what it was. */
function keepingPlaces(folder) {
  const leaveTranslatorOut = ({ kind }) =>
    kind === "entry-point"
      ? undefined
      : { path: specifierFrom(folder, TRANSLATOR), external: true };
  const withOwnUrl = async ({ path }) => {
    const source = readFileSync(path, "utf8").replace(/^#!.*/, "");
    const { code } = await esbuild.transform(source, { define: { "import.meta.url": "ownUrl" } });
    const place = JSON.stringify(specifierFrom(folder, path));
    const declaration = `const ownUrl = new URL(${place}, import.meta.url).href;\n`;
    return { contents: code.includes("ownUrl") ? declaration + code : source };
  };
  return {
    name: "keeping places",
    setup(build) {
      build.onResolve({ filter: /\/translator\.js$/ }, leaveTranslatorOut);
      build.onLoad({ filter: /\.js$/ }, withOwnUrl);
    },
  };
}

function bundle(entries, folder) {
  return esbuild.build({
    entryPoints: entries.map((entry) => ({ in: entry, out: basename(entry, ".js") })),
    outdir: folder,
    bundle: true,
    splitting: entries.length > 1,
    packages: "external",
    platform: "node",
    format: "esm",
    allowOverwrite: true,
    write: false,
    metafile: true,
    plugins: [keepingPlaces(folder)],
  });
}

function forwardEntries({ metafile }, entries) {
  for (const [output, { entryPoint, exports }] of Object.entries(metafile.outputs)) {
    if (!entries.includes(entryPoint)) continue;
    const shebang = /^#!.*\n/.exec(readFileSync(entryPoint, "utf8"))?.[0] ?? "";
    const specifier = JSON.stringify(specifierFrom(dirname(entryPoint), output));
    writeFileSync(entryPoint, `${shebang}export { ${exports.join(", ")} } from ${specifier};\n`);
  }
}

export async function bundleEntries() {
  // Nothing is written until every bundle has read its modules.
  const alone = await Promise.all(ALONE.map((entry) => bundle([entry], dirname(entry))));
  const grouped = await Promise.all(GROUPS.map((entries) => bundle(entries, SHARED_FOLDER)));
  mkdirSync(SHARED_FOLDER, { recursive: true });
  for (const { outputFiles } of [...alone, ...grouped])
    for (const { path, contents } of outputFiles) writeFileSync(path, contents);
  for (const result of grouped) forwardEntries(result, GROUPS.flat());
}
