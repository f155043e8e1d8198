// Compiles and runs CommonJS specs without touching the disk.
import { resolve } from "node:path";
import { runStages } from "../../dist/src/compiler/compile.js";
import { Files } from "../../dist/src/compiler/parse/files.js";

export const FOLDER = resolve("/specs");

export function compileAmong(files, name, options = {}) {
  const host = { readFile: (file) => files[file.slice(FOLDER.length + 1).replaceAll("\\", "/")] };
  return runStages(
    files[name],
    { filename: resolve(FOLDER, name), ...options },
    new Files(host, options.cache),
  );
}

/** Gives a module's exports. `globals` become variables of every module. */
export function loadAmong(files, name, options = {}, globals = {}, loaded = new Map()) {
  if (!loaded.has(name)) {
    const { code, diagnostics } = compileAmong(files, name, { sourceMap: false, ...options });
    if (code === undefined)
      throw new Error(
        `${name} was refused: ${diagnostics.map(({ line, message }) => `${line}: ${message}`).join("\n")}`,
      );
    const module = { exports: {} };
    loaded.set(name, module);
    const require = (specifier) => loadAmong(files, specifier.slice(2), options, globals, loaded);
    new Function("module", "exports", "require", ...Object.keys(globals), code)(
      module,
      module.exports,
      require,
      ...Object.values(globals),
    );
  }
  return loaded.get(name).exports;
}
