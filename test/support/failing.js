import { expect } from "vitest";

/** A project with one failure in a spec and one in a shared file, behind types that a transform must remove. */
export const FAILING = {
  "support/shared.ts": `import { afterEach, it, sharedExamples } from "specflat";
interface Unused { gone: true }
const reason: string = "in the shared file";
export const broken = sharedExamples("broken", (size: number): void => {
  afterEach((): void => { if (size > 0) throw new Error(reason); });
  it("fails in its hook", () => {});
});
`,
  "a.spec.ts": `import { describe, it, itBehavesLike, lazy } from "specflat";
import { broken } from "./support/shared.js";
type Size = number;
describe("A", () => {
  const size = lazy((): Size => 1);
  itBehavesLike(broken, size);
  it("fails itself", (): void => { if (size + size === 2) throw new Error("in the spec"); });
  it("passes", () => {});
});
`,
};

export const REFUSED = {
  "a.spec.ts":
    'import { it } from "specflat";\nit("outer", () => {\n  it("inner", () => {});\n});\n',
};

export function expectBothPlaces({ status, output }) {
  expect(output).toMatch(/a\.spec\.ts:7:65\b/);
  expect(output).toMatch(/support[\\/]shared\.ts:5:47\b/);
  expect(status).toBeGreaterThan(0);
}

export function expectRefusal({ status, output }) {
  expect(output).toMatch(/inside-example/);
  expect(output).toMatch(/a\.spec\.ts[:(]3[:,]/);
  expect(status).not.toBe(0);
}

/** The three-line loop, printing each failure's stack. */
export const LOOP = `const { tests, teardown } = await import(process.argv[2]).then((module) => (module.tests ? module : module.default));
for (const test of tests) await test.run().catch((error) => { console.log(error.stack); process.exitCode = 1; });
await teardown();
`;

/** Specs for what every runner must show as its own. They log to trace.txt. */
export const traced = (body, extra = "") => `import { appendFileSync } from "node:fs";
import assert from "node:assert";
import { describe, it, lazy, beforeAll, afterAll, beforeEach, afterEach, aroundAll, beforeSuite, afterSuite } from "specflat";
${extra}
const log = (event) => appendFileSync("trace.txt", event + " ");
${body}
`;
