import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { fromRoot } from "./support/project.js";

const sources = ["src", "transforms"].flatMap((folder) =>
  readdirSync(fromRoot(folder), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);

/** The files that one imports for their code, not only for their types. */
function importsOf(file) {
  const matches = readFileSync(fromRoot(file), "utf8").matchAll(
    /^(?:import|export) (?!type )[^;]*? from "(\.[^"]*)\.js";/gm,
  );
  return [...matches].map(([, path]) => `${posix.join(posix.dirname(file), path)}.ts`);
}

test("imports have no cycle", () => {
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path).not.toContain(file);
    if (!cleared.has(file))
      for (const imported of importsOf(file)) visit(imported, [...path, file]);
    cleared.add(file);
  };
  for (const file of sources) visit(file, []);
});

test("only the dialects and the targets know the runners by name", () => {
  const mayKnow =
    /^src\/compiler\/(dialects\/|targets\/|options|diagnostics\/|emit\/helpers\.generated)/;
  // A runner's name, its package or its object for mocks, in a string or as one choice of a pattern.
  const compares =
    /["|(](vitest|jest|mocha|vi|node:test|@jest\/globals)(["|)]|\\\.)|[=!]== "node"|case "node"/;
  const codeOf = (file) => readFileSync(fromRoot(file), "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "");
  const compiler = sources.filter(
    (file) => file.startsWith("src/compiler/") && !mayKnow.test(file),
  );
  expect(compiler.filter((file) => compares.test(codeOf(file)))).toEqual([]);
});

test("the runtime imports nothing from outside it, and the text stage nothing that knows of specs", () => {
  const leaving = (folder, allowed) =>
    sources
      .filter((file) => file.startsWith(folder))
      .flatMap((file) => importsOf(file).filter((each) => !allowed.test(each)));
  expect(leaving("src/runtime/", /^src\/runtime\//)).toEqual([]);
  expect(
    leaving("src/compiler/text/", /^src\/compiler\/(text\/|parse\/|diagnostics\/|[^/]*$)/),
  ).toEqual([]);
});

test("each stage imports only from those before it", () => {
  const LAYERS = [
    "src/compiler/dialects/",
    "src/compiler/parse/",
    "src/compiler/text/",
    "src/compiler/typescript/",
    "src/compiler/targets/",
    "src/compiler/spec/",
    "src/compiler/resolve/",
    "src/compiler/effects/",
    "src/compiler/collect/",
    "src/compiler/plan/",
    "src/compiler/lower/",
    "src/compiler/emit/",
    "src/project/",
    "src/loader/",
    "src/cli/",
    "transforms/",
  ];
  const layerOf = (file) => LAYERS.findIndex((layer) => file.startsWith(layer));
  const backwards = sources
    .filter((file) => layerOf(file) >= 0)
    .flatMap((file) =>
      importsOf(file)
        .filter((imported) => layerOf(imported) > layerOf(file))
        .map((imported) => `${file} -> ${imported}`),
    );
  expect(backwards).toEqual([]);
});
