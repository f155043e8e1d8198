// Builds dist/. The package is ES modules. Each entry also gets a CommonJS file with types of its own.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename } from "node:path";
import esbuild from "esbuild";
import ts from "typescript";
import { bundleEntries } from "./bundle.js";
import "./embed-runtime.js";

rmSync("dist", { recursive: true, force: true });
// Checking the types would take most of the time, and `npm run typecheck` does that.
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (spawnSync(process.execPath, [tsc, "--noCheck"], { stdio: "inherit" }).status !== 0)
  process.exit(1);

await esbuild.build({
  entryPoints: ["src/cli/inspect/page/main.ts", "src/cli/inspect/page/style.css"],
  outdir: "dist/page",
  bundle: true,
  minify: true,
  target: "es2022",
});

// One file each, since a runner may load it anew for every spec. Jest cannot require an ES module.
const runtime = { entryPoints: ["src/runtime/index.ts"], bundle: true, target: "es2022" };
await esbuild.build({ ...runtime, format: "esm", outfile: "dist/runtime.js" });
await esbuild.build({ ...runtime, format: "cjs", outfile: "dist/runtime.cjs" });
for (const name of ["runtime.d.ts", "runtime.d.cts"])
  writeFileSync(`dist/${name}`, "// Only compiled specs import this.\nexport {};\n");

const { bin, exports } = JSON.parse(readFileSync("package.json", "utf8"));
chmodSync(bin.specflat, 0o755);

for (const entry of Object.values(exports).filter(
  (each) => each.require && each !== exports["./runtime"],
)) {
  const module = entry.import.default;
  const code = readFileSync(module, "utf8");
  const specifier = JSON.stringify(`./${basename(module)}`);
  if (entry === exports["."]) {
    // Jest cannot require an ES module, and the macros must load there to say that a file was not compiled.
    writeFileSync(
      entry.require.default,
      ts.transpileModule(code, { compilerOptions: { module: "commonjs", target: "es2022" } })
        .outputText,
    );
    writeFileSync(entry.require.types, readFileSync(entry.import.types));
  } else if (/^export (default|\{ \w+ as default)/m.test(code)) {
    writeFileSync(
      entry.require.default,
      `const entry = require(${specifier});\nmodule.exports = typeof entry.default === "function" ? Object.assign(entry.default, entry) : entry.default;\n`,
    );
    const types = `import type * as entry from ${specifier} with { "resolution-mode": "import" };\n`;
    writeFileSync(
      entry.require.types,
      `${types}declare const main: typeof entry.default & typeof entry;\nexport = main;\n`,
    );
  } else {
    // The thread of Node's import hooks runs `--require` again. It needs no hooks, and cannot always require an ES module.
    const guard =
      entry === exports["./register"]
        ? 'if (require("node:worker_threads").isMainThread || process.argv.length > 1) '
        : "";
    writeFileSync(entry.require.default, `${guard}module.exports = require(${specifier});\n`);
    writeFileSync(entry.require.types, `import entry = require(${specifier});\nexport = entry;\n`);
  }
}

await bundleEntries();
