// Node needs longer to find a hundred modules than to run them, so the entries that start with every test run are bundled.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, posix, relative } from "node:path";
import esbuild from "esbuild";

const FOLDER = "dist/bundles";

/** The entries of one group share their modules, and so their state. */
const GROUPS = [
  ["src/cli/bin.js", "src/cli/run/failures.js"],
  // `node --test` starts the loader anew for every spec, and needs the translator only for one that is not in the cache.
  ["src/loader/register.js"],
  ["src/loader/hooks-thread.js"],
  ["src/loader/translator.js"],
  ["transforms/vite.js"],
  ["transforms/jest.js", "transforms/jest-preset.js", "transforms/jest-resolver.js"],
  ["transforms/jest-suite.js"],
];

function specifierFrom(folder, file) {
  return `./${relative(folder, file).replaceAll("\\", "/")}`.replace(/^\.\/\.\./, "..");
}

/** Modules find the package's other files from their own URL, which must stay what it was. */
const keepsPlaces = {
  name: "keeps places",
  setup(build) {
    build.onResolve({ filter: /\/translator\.js$/ }, ({ kind }) => {
      return kind === "dynamic-import" ? { path: "./translator.js", external: true } : undefined;
    });
    build.onLoad({ filter: /\.js$/ }, async ({ path }) => {
      const source = readFileSync(path, "utf8").replace(/^#!.*/, "");
      const { code } = await esbuild.transform(source, { define: { "import.meta.url": "ownUrl" } });
      const place = JSON.stringify(specifierFrom(FOLDER, path));
      const declaration = `const ownUrl = new URL(${place}, import.meta.url).href;\n`;
      return { contents: code.includes("ownUrl") ? declaration + code : source };
    });
  },
};

/** The text that takes the place of an entry, and leads on to its bundle. */
function forwardingTo(bundle, entry, exports) {
  const shebang = /^#!.*\n/.exec(readFileSync(entry, "utf8"))?.[0] ?? "";
  const specifier = JSON.stringify(specifierFrom(dirname(entry), bundle));
  return `${shebang}export { ${exports.join(", ")} } from ${specifier};\n`;
}

export async function bundleEntries() {
  const builds = GROUPS.map((entries) =>
    esbuild.build({
      entryPoints: entries.map((entry) => ({
        in: posix.join("dist", entry),
        out: basename(entry, ".js"),
      })),
      outdir: FOLDER,
      bundle: true,
      splitting: entries.length > 1,
      packages: "external",
      platform: "node",
      format: "esm",
      metafile: true,
      plugins: [keepsPlaces],
    }),
  );
  const entries = GROUPS.flat().map((entry) => posix.join("dist", entry));
  for (const { metafile } of await Promise.all(builds)) {
    for (const [bundle, { entryPoint, exports }] of Object.entries(metafile.outputs)) {
      if (entries.includes(entryPoint))
        writeFileSync(entryPoint, forwardingTo(bundle, entryPoint, exports));
    }
  }
}
