import { execFile, spawn } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, onTestFinished, vi } from "vitest";

export const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const BIN = fromRoot("dist/src/cli/bin.js");
export const TOOLS = {
  vitest: fromRoot("node_modules/vitest/vitest.mjs"),
  jest: fromRoot("node_modules/jest/bin/jest.js"),
  mocha: fromRoot("node_modules/mocha/bin/mocha.js"),
  tsc: fromRoot("node_modules/typescript/bin/tsc"),
  tspc: fromRoot("node_modules/ts-patch/bin/tspc.js"),
};

const folders = [];
afterAll(() =>
  folders.splice(0).forEach((folder) => rmSync(folder, { recursive: true, force: true })),
);

/** The environment of a shell, without what Vitest adds. NODE_PATH lets a tool that is only linked in find specflat. */
function environment(root, extra) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|NODE_ENV|FORCE_COLOR|CI$|TEST$|npm_)/.test(name),
  );
  return {
    ...Object.fromEntries(inherited),
    NO_COLOR: "1",
    NODE_PATH: join(root, "node_modules"),
    SPECFLAT_CACHE_DIR: join(root, ".cache"),
    ...extra,
  };
}

/** A project in a folder of its own. With `installed`, it has specflat and this repository's tools in its node_modules. */
export function project(files = {}, { installed = false } = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "specflat-test-")));
  folders.push(root);
  const path = (name) => join(root, name);

  function write(contents) {
    for (const [name, content] of Object.entries(contents)) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(
        path(name),
        typeof content === "string" || content instanceof Uint8Array
          ? content
          : JSON.stringify(content),
      );
    }
  }

  function link(target, name) {
    mkdirSync(dirname(path(name)), { recursive: true });
    symlinkSync(target, path(name), "junction");
  }

  const exec = (command, args, env) =>
    new Promise((resolve) =>
      execFile(
        command,
        args,
        { cwd: root, env: environment(root, env), maxBuffer: 2 ** 28 },
        (error, stdout, stderr) =>
          resolve({
            status: error ? (error.code ?? error.signal) : 0,
            stdout,
            stderr,
            output: stdout + stderr,
            lastLine: stdout.trimEnd().split("\n").at(-1),
          }),
      ),
    );

  /** Starts a command that keeps running. `sees` waits for output that has come since the last time. */
  function startWith(command, ...args) {
    const child = spawn(command, args, { cwd: root, env: environment(root) });
    let output = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (data) => {
        output += data;
      });
    const exited = new Promise((resolve) => child.once("close", resolve));
    onTestFinished(() => void child.kill("SIGKILL"));
    async function sees(pattern) {
      await vi.waitFor(
        () => {
          if (!pattern.test(output)) throw new Error(`Waiting for ${pattern} in:\n${output}`);
        },
        { timeout: 30_000 },
      );
      const seen = output;
      output = "";
      return seen;
    }
    return { child, exited, sees };
  }

  write({ "package.json": { type: "module" }, ...files });
  if (installed) {
    for (const name of readdirSync(fromRoot("node_modules")).filter(
      (each) => !each.startsWith("."),
    ))
      link(fromRoot(`node_modules/${name}`), `node_modules/${name}`);
    link(fromRoot(""), "node_modules/specflat");
  }
  return {
    root,
    path,
    write,
    link,
    exec,
    environment: (extra) => environment(root, extra),
    startWith,
    start: (...args) => startWith(process.execPath, ...args),
    read: (name) => readFileSync(path(name), "utf8"),
    list: (name) =>
      readdirSync(path(name), { recursive: true, withFileTypes: true })
        .filter((each) => each.isFile())
        .map((each) =>
          join(each.parentPath, each.name)
            .slice(path(name).length + 1)
            .replaceAll("\\", "/"),
        )
        .sort(),
    node: (...args) => exec(process.execPath, args),
    specflat: (...args) => exec(process.execPath, [BIN, ...args]),
  };
}
