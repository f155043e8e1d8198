import js from "@eslint/js";
import vitest from "@vitest/eslint-plugin";
import { Linter } from "eslint";
import jest from "eslint-plugin-jest";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";
import specflat from "../dist/transforms/eslint.js";
import { project } from "./support/project.js";

/** Each line that must draw a message says so, and no other may. */
const SPEC = `import { describe, fixture, it, lazy, sharedExamples } from "specflat";
function signedIn() {
  let role = lazy(() => "guest");
  const user = lazy(() => ({ role }));
  return { role, user };
}
export const admin = sharedExamples("an admin", () => {
  let level = lazy(() => 1);
  level = 2;
  it("has a level", () => level);
});
describe("A", () => {
  let { role, user } = signedIn();
  role = "editor";
  let steady = lazy(() => 1); // prefer-const
  const idle = lazy(() => 1); // no-unused-vars
  it.only("a", () => { // specflat/no-focus
    let plain = 1; // no-useless-assignment
    plain = 2;
    return [user, steady, plain];
  });
  console.log(user); // specflat/no-errors
  let order = fixture(async () => ({ role }));
  order = fixture(async () => ({ role, isPaid: true }));
  it("c", () => order);
  describe("B", () => {
    const steady = lazy(() => 2); // specflat/no-warnings
    it("b", () => steady);
  });
});`;

test.for([
  [
    "a.spec.js",
    [js.configs.recommended, { rules: { "prefer-const": "error", "no-undef": "off" } }],
  ],
  ["a.spec.ts", [js.configs.recommended, ...typescript.configs.recommended]],
])("%s draws the messages that it should, and no others", ([name, others]) => {
  const { root, path } = project();
  const messages = new Linter({ cwd: root }).verify(
    SPEC.replaceAll("\n", "\r\n"),
    [...others, specflat.configs.recommended],
    path(name),
  );
  const expected = SPEC.split("\n").flatMap((line, index) =>
    [...line.matchAll(/\/\/ (.*)/g)].map(([, rule]) => `${index + 1} ${rule}`),
  );
  expect(
    messages.map(({ line, ruleId }) => `${line} ${ruleId.replace("@typescript-eslint/", "")}`),
  ).toEqual(expected);
});

test.for([
  [
    "vitest",
    { ...vitest.configs.recommended, settings: { vitest: { vitestImports: ["specflat"] } } },
  ],
  [
    "jest",
    { ...jest.configs["flat/recommended"], settings: { jest: { globalPackage: "specflat" } } },
  ],
])("the %s plugin takes an example for a test", ([name, plugin]) => {
  const { root, path } = project();
  const spec = `import { describe, it, lazy } from "specflat";
describe("A", () => {
  const one = lazy(() => 1);
  it("asserts", () => { expect(one).toBe(1); });
  it("does not", () => {});
});`;
  const messages = new Linter({ cwd: root }).verify(
    spec,
    [plugin, specflat.configs.recommended],
    path("a.spec.js"),
  );
  expect(messages.map(({ line, ruleId }) => `${line} ${ruleId}`)).toEqual([
    `5 ${name}/expect-expect`,
  ]);
});
