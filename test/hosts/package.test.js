// Packing runs the build, which deletes dist, so all of this works on a copy of the repository.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { expectBothPlaces, FAILING } from "../support/failing.js";
import { fromRoot, project, TOOLS } from "../support/project.js";

const INSTALL_TIMEOUT = 900_000;
const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];
const { name, version, peerDependencies, devDependencies } = JSON.parse(
  readFileSync(fromRoot("package.json"), "utf8"),
);
const TARBALL = `${name}-${version}.tgz`;

const typed = (override) => `import { describe, lazy } from "specflat";
import { compile } from "specflat/compiler";
import specflat from "specflat/vite";
describe("A", () => {
  let size = lazy(() => 1);
  describe("B", () => {
    size = lazy(() => ${override});
  });
});
export const code: string | undefined = compile("", { filename: "a.ts" }).code;
export const plugin: string = specflat().name;
`;

async function succeed(folder, command, ...args) {
  const result = await folder.exec(command, args);
  expect(result.status, result.output).toBe(0);
  return result;
}

let copy;

beforeAll(async () => {
  const tracked = execFileSync("git", ["ls-files", "-z"], {
    cwd: fromRoot(""),
    encoding: "utf8",
  }).split("\0");
  const present = tracked.filter((file) => file && existsSync(fromRoot(file)));
  copy = project(Object.fromEntries(present.map((file) => [file, readFileSync(fromRoot(file))])));
  const author = [
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.com",
    "-c",
    "commit.gpgsign=false",
  ];
  await succeed(copy, "git", "init");
  await succeed(copy, "git", "add", "--all");
  await succeed(copy, "git", ...author, "commit", "--message=Copy");
  // Linked after the commit, so that an install from git has to fetch its own build tools.
  copy.link(fromRoot("node_modules"), "node_modules");
  await succeed(copy, "npm", "pack");
}, INSTALL_TIMEOUT);

test("publint finds nothing in the tarball", async () => {
  const { output } = await succeed(
    copy,
    fromRoot("node_modules/.bin/publint"),
    "run",
    TARBALL,
    "--strict",
  );
  expect(output).toContain("All good!");
});

test("attw finds nothing in the tarball", async () => {
  const { output } = await succeed(copy, fromRoot("node_modules/.bin/attw"), TARBALL);
  expect(output).toContain("No problems found");
});

describe.for([
  ["a tarball", () => copy.path(TARBALL)],
  ["a git URL", () => `git+${pathToFileURL(copy.root)}`],
])("installed from %s", ([, source]) => {
  let folder;

  beforeAll(async () => {
    folder = project(FAILING);
    await succeed(folder, "npm", ...INSTALL, source());
  }, INSTALL_TIMEOUT);

  test("it brings no runner or bundler as a peer", () => {
    const paths = Object.keys(JSON.parse(folder.read("package-lock.json")).packages);
    const installed = paths.map((path) => path.split("node_modules/").at(-1));
    expect(installed).toContain("specflat");
    expect(installed.filter((each) => each in peerDependencies)).toEqual([]);
  });

  test("the README's links lead to pages that came with it", () => {
    const readme = folder.read("node_modules/specflat/README.md");
    const pages = [...readme.matchAll(/\]\((docs\/[^)#]+)/g)].map(([, page]) => page);
    expect(pages).toContain("docs/guide.md");
    expect(
      pages.filter((page) => !existsSync(folder.path(`node_modules/specflat/${page}`))),
    ).toEqual([]);
  });

  test("specflat run works", async () => {
    const result = await folder.exec(folder.path("node_modules/.bin/specflat"), [
      "run",
      "a.spec.ts",
    ]);
    expectBothPlaces(result);
    expect(result.output).toMatch(/\b1 passed/);
  });

  describe("beside Vitest", () => {
    beforeAll(
      () => succeed(folder, "npm", ...INSTALL, `vitest@${devDependencies.vitest}`).then(() => {}),
      INSTALL_TIMEOUT,
    );

    test("the plugin works", async () => {
      folder.write({
        "vitest.config.js":
          'import specflat from "specflat/vite";\nexport default { plugins: [specflat()] };',
      });
      const result = await folder.node("node_modules/vitest/vitest.mjs", "run");
      expectBothPlaces(result);
      expect(result.output).toContain("2 failed | 1 passed");
    });

    test.for([
      ["nodenext", "nodenext", ["ts", "cts"]],
      ["bundler", "esnext", ["ts"]],
    ])(
      "types resolve under %s, and only a wrong override is an error",
      async ([moduleResolution, module, extensions]) => {
        const files = Object.fromEntries(
          extensions.flatMap((extension) => [
            [`right.${extension}`, typed("2")],
            [`wrong.${extension}`, typed('"two"')],
          ]),
        );
        const compilerOptions = {
          module,
          moduleResolution,
          target: "es2022",
          strict: true,
          noEmit: true,
          skipLibCheck: true,
        };
        folder.write({ ...files, "tsconfig.json": { compilerOptions, files: Object.keys(files) } });
        const { stdout } = await folder.node(TOOLS.tsc);
        expect(stdout.match(/^.*error TS\d+/gm)?.sort(), stdout).toEqual(
          extensions
            .map((extension) =>
              expect.stringMatching(`^wrong\\.${extension}\\(7,\\d+\\): error TS2322$`),
            )
            .reverse(),
        );
      },
    );
  });
});
