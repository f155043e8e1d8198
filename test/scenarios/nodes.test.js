// The loader on the first and the latest release of each line of Node that the manual names.
import { test } from "vitest";
import { fromRoot } from "../support/project.js";
import { check } from "../support/scenarios.js";

const NODES = [20, 22, 24, 26].flatMap((line) => [`${line}-first`, `${line}`]);
const spec = (imports) => `${imports}
const two = lazy((): number => double(1));
it("reads a value", () => assert.equal(two, 2));
it("fails", () => assert.equal(two, 3));`;
const IMPORTS =
  'import assert from "node:assert/strict";\nimport { it, lazy } from "specflat";\nimport { double } from "./lib.js";';
const FILES = {
  "esm/a.spec.ts": spec(`${IMPORTS}\nimport "./cached.cjs";`),
  "esm/lib.ts": "enum Times { Two = 2 }\nexport const double = (n: number) => n * Times.Two;",
  "esm/cached.cjs":
    'if (!require.cache || !require.extensions) throw new Error("This is not the real require.");',
  "cjs/package.json": {},
  "cjs/a.spec.ts": spec(IMPORTS),
  "cjs/lib.ts": "export const double = (n: number) => (__dirname ? n * 2 : 0);",
};

test.concurrent.for(NODES)(
  "every way in works on Node %s, from a cold cache and a warm one",
  (node) =>
    check(
      FILES,
      `on_node ${node}
passes node -v
says '^v${parseInt(node)}\\.'
red() { for _ in cold warm; do SPECFLAT_CACHE_DIR=$TMPDIR/$1 LIMIT=30 fails "\${@:3}"; says "$2"; says 'a\\.spec\\.ts:[67]:'; never_says DeprecationWarning; done; }
for format in esm cjs; do
  red run "^1 passed, 1 failed" specflat run $format
  red import " pass 1$" node --import specflat/register $format/a.spec.ts
  red mocha " 1 passing" mocha -r specflat/register $format/a.spec.ts
done
red require " pass 1$" node --require specflat/register cjs/a.spec.ts`,
    ),
);

test.concurrent.for(NODES)("the examples run on Node %s", (node) =>
  check(
    {},
    `on_node ${node}
cd "${fromRoot("")}"
passes node dist/src/cli/bin.js run examples --setup examples/project/spec/setup.ts
says '^[1-9][0-9] passed, 0 failed'`,
  ),
);
