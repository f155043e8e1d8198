// The constructs of fixtures/typescript must show the same through each way in as through tsc.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromRoot } from "../support/project.js";
import { check } from "../support/scenarios.js";

const read = (name) => readFileSync(fromRoot(`fixtures/typescript/${name}`), "utf8");
const CONSTRUCTS = read("constructs.txt").split(/^=== /m).slice(1);
const SEE = `import { appendFileSync } from "node:fs";
export const seeing = (name: string) => (...all: unknown[]) => appendFileSync(process.env.SEEN!, name + " " + JSON.stringify(all) + "\\n");`;

const sources = {
  "src/other.ts": read("other.ts"),
  "src/barrel.ts": read("barrel.ts"),
  "src/see.ts": SEE,
};
const specs = [];
for (const [index, construct] of CONSTRUCTS.entries()) {
  const [, title, isTopLevel, code] = /^(.*?)( \| top level)?\n([^]*)/.exec(construct);
  const imports = code.match(/^import .*";$/gm) ?? [];
  const body = imports.reduce((rest, line) => rest.replace(line, ""), code);
  const head = (name) =>
    `${imports.join("\n")}\nimport { seeing } from "./see.js";\nconst see = seeing("${title}, ${name}");\n`;
  sources[`src/plain${index}.ts`] = head("in a module") + body;
  sources[`src/${index}.spec.ts`] =
    `import { it } from "specflat";\nimport "./plain${index}.js";\n${head("in a spec")}${isTopLevel ? `${body}\nit("runs", () => {});` : `it("runs", () => {\n${body}\n});`}`;
  specs.push(`${index}.spec`);
}

const CONFIGURATIONS = [
  ["module", { target: "es2022" }],
  ["commonjs", { target: "es2022" }],
  [
    "module",
    {
      target: "es2022",
      useDefineForClassFields: false,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  ],
  ["commonjs", { target: "es2020", experimentalDecorators: true, emitDecoratorMetadata: true }],
];

test.concurrent.for(CONFIGURATIONS)("in a %s package with %j", async ([type, options]) => {
  const compilerOptions = {
    ...options,
    module: "nodenext",
    rootDir: "src",
    outDir: "emitted",
    types: [],
    noCheck: true,
  };
  const files = (folder, extension) =>
    specs.map((name) => `${folder}/${name}.${extension}`).join(" ");
  const output = await check(
    {
      ...sources,
      "package.json": { type },
      "tsconfig.json": { compilerOptions, include: ["src"] },
      // What tsc emits runs with no compiler at all.
      "emitted/node_modules/specflat/index.js": "exports.it = (_, body) => body();",
    },
    `way() { export SEEN=$TMPDIR/$1; passes "\${@:2}"; echo "=== $1"; sort "$SEEN"; }
passes tsc
way tsc bash -c 'for spec in emitted/*.spec.js; do node $spec || exit 1; done'
way run specflat run src
way mocha mocha -r specflat/register ${files("src", "ts")}
way jest jest -i --preset specflat --roots src
passes specflat build src --out-dir built --target mocha
way build mocha ${files("built", "js")}`,
  );
  const [byTsc, ...others] = output
    .split(/^=== /m)
    .slice(1)
    .map((text) => text.trim().split("\n"));
  expect(byTsc.length).toBeGreaterThan(CONSTRUCTS.length * 2);
  expect(others.map(([way]) => way)).toEqual(["run", "mocha", "jest", "build"]);
  for (const [way, ...seen] of others) expect(seen, way).toEqual(byTsc.slice(1));
});
