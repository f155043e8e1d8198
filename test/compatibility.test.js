import { cpSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../dist/src/compiler/index.js";
import { fromRoot, project } from "./support/project.js";
import { surfaceOf } from "./support/surface.js";

function builtByLastRelease(files) {
  const folder = project(files);
  cpSync(fromRoot("fixtures/last-release/project"), folder.root, { recursive: true });
  return folder;
}

test("nothing of the last release's surface is gone", async () => {
  const now = await surfaceOf(fromRoot(""), builtByLastRelease().root);
  const before = JSON.parse(readFileSync(fromRoot("fixtures/last-release/surface.json"), "utf8"));
  expect(
    Object.entries(before).flatMap(([key, names]) =>
      names.filter((name) => !now[key].includes(name)),
    ),
  ).toEqual([]);
});

test("its options are all taken", () => {
  const config = { target: "node", dialect: "node", order: "jest", setup: [], forbidOnly: true };
  const own = {
    filename: "a.js",
    sourceMap: false,
    inputMap: undefined,
    host: { readFile() {} },
    cache: undefined,
    relocate: String,
  };
  expect(compile("1;", { ...config, ...own }).code).toBe("1;");
});

test("a new spec can use a shared module that it built, which is no stale copy", async () => {
  const loop = `for (const { name, run } of (await import(process.argv[2])).tests) await run().then(() => console.log("passed", name));`;
  const { specflat, node, path, write } = builtByLastRelease({ "loop.js": loop });
  await specflat("build", "spec", "--out-dir", "new");
  write({ "new/shared.js": readFileSync(path("out/shared.js")) });
  for (const folder of ["out", "new"])
    expect((await node("loop.js", `./${folder}/list.spec.js`)).output).toMatch(
      /passed.*has its size/,
    );
});

test("its manifest is read, so that what it built is cleared away", async () => {
  const { specflat, path, list } = builtByLastRelease();
  rmSync(path("spec/list.spec.js"));
  await specflat("build", "spec", "--out-dir", "out");
  expect(list("out")).toEqual([".specflat-build.json", "shared.js", "shared.js.map"]);
});
