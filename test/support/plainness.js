import { parse } from "@babel/parser";
import tokens from "js-tokens";
import { expect } from "vitest";

function outermostFunctions(node) {
  if (/Function/.test(node?.type)) return [node];
  return typeof node === "object" && node !== null
    ? Object.values(node).flatMap(outermostFunctions)
    : [];
}

const namesIn = (code) =>
  [...tokens(code)].filter(({ type }) => type === "IdentifierName").map(({ value }) => value);

/** The source's checks stand in the output as they were written, in tests that add no more names than allowed. */
export function expectPlain(code, source, allowed) {
  const checks = source.match(/(?<=^\s*)(log\(|assert\.).*/gm);
  for (const line of checks) expect(code).toContain(line);
  const known = new Set([...namesIn(source), ..."const let await async try catch new".split(" ")]);
  const tests = outermostFunctions(parse(code, { sourceType: "module" }).program).map(({ body }) =>
    code.slice(body.start, body.end),
  );
  for (const test of tests.filter((each) => checks.some((line) => each.includes(line))))
    expect(
      new Set(namesIn(test).filter((name) => !known.has(name))).size,
      test,
    ).toBeLessThanOrEqual(allowed);
}
