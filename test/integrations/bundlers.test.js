import { describe, expect, test } from "vitest";
import { expectBothPlaces, expectRefusal, FAILING, LOOP, REFUSED } from "../support/failing.js";
import { project } from "../support/project.js";

/** Types are the bundler's business. Where it has no support of its own, esbuild strips them. */
const STRIP = `import { transformSync } from "esbuild";
export const strip = (code, file) => transformSync(code, { loader: "ts", sourcemap: true, sourcefile: file });`;

/** Each bundles a.spec.ts into out/bundle.js, and prints the files that it would watch. */
const BUNDLERS = {
  esbuild: {
    "bundle.js": `import { build } from "esbuild";
import specflat from "specflat/esbuild";
const { metafile } = await build({ entryPoints: ["a.spec.ts"], bundle: true, format: "esm", sourcemap: true, outfile: "out/bundle.js", metafile: true, plugins: [specflat()] });
console.log(Object.keys(metafile.inputs));`,
  },
  rollup: {
    "strip.js": STRIP,
    "bundle.js": `import { resolve } from "node:path";
import { rollup } from "rollup";
import specflat from "specflat/rollup";
import { strip } from "./strip.js";
const bundle = await rollup({ input: "a.spec.ts", plugins: [specflat(), { resolveId: (id) => resolve(id.replace(/js$/, "ts")), transform: strip }] });
await bundle.write({ file: "out/bundle.js", sourcemap: true });
console.log(bundle.watchFiles);`,
  },
  vite: {
    "bundle.js": `import { build } from "vite";
import specflat from "specflat/vite";
const { output } = await build({ plugins: [specflat()], logLevel: "error", build: { ssr: "a.spec.ts", outDir: "out", sourcemap: true, rollupOptions: { output: { entryFileNames: "bundle.js" } } } });
console.log(output[0].moduleIds);`,
  },
  webpack: {
    "strip.cjs": `const ts = require("typescript");
const remapping = require("@jridgewell/remapping");
module.exports = function (code, inputMap) {
  const { outputText, sourceMapText } = ts.transpileModule(code, { fileName: this.resourcePath, compilerOptions: { target: "es2022", module: "esnext", sourceMap: true } });
  this.callback(null, outputText.replace(/^\\/\\/# .*/m, ""), { ...remapping([sourceMapText, inputMap], () => null) });
};`,
    "bundle.js": `import { resolve } from "node:path";
import webpack from "webpack";
import specflat from "specflat/webpack";
webpack({
  mode: "none", entry: "./a.spec.ts", devtool: "source-map", plugins: [specflat()], experiments: { outputModule: true },
  resolve: { extensionAlias: { ".js": [".ts", ".js"] } }, module: { rules: [{ test: /\\.ts$/, loader: resolve("strip.cjs") }] },
  output: { path: resolve("out"), filename: "bundle.js", library: { type: "module" }, devtoolModuleFilenameTemplate: "[absolute-resource-path]" },
}, (error, stats) => {
  console.log(error ?? stats.toString("errors-only"), [...stats.compilation.fileDependencies].filter((file) => file.endsWith(".ts")));
  process.exitCode = stats.hasErrors() ? 1 : 0;
});`,
  },
};

describe.for(Object.keys(BUNDLERS))("%s", (name) => {
  test("places a failure in a spec and one in a shared file", async () => {
    const { node } = project(
      { ...FAILING, ...BUNDLERS[name], "loop.js": LOOP },
      { installed: true },
    );
    const { stdout, output } = await node("bundle.js");
    expect(stdout, output).toContain("shared.ts");
    expectBothPlaces(await node("--enable-source-maps", "loop.js", "./out/bundle.js"));
  });

  test("reports a diagnostic", async () =>
    expectRefusal(
      await project({ ...REFUSED, ...BUNDLERS[name] }, { installed: true }).node("bundle.js"),
    ));
});
