import { parse } from "@babel/parser";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CASES } from "../support/cases.js";
import { compileAmong } from "../support/in-memory.js";
import { runs, TIMEOUT } from "./settings.js";

const SEEDS = CASES.filter(({ title }) => !title.includes("-trees"));
const tokensOf = (text) => text.match(/"[^"\n]*"|[\w$]+|=>|\.\.\.|\s+|[^]/g) ?? [];
const WORDS = [
  ...new Set(SEEDS.flatMap(({ files }) => Object.values(files).flatMap(tokensOf))),
].filter((token) => /^[a-z]/i.test(token));
const WRAPPERS = [
  ["if (x) ", ""],
  ["for (const x of y) ", ""],
  ["{ ", " }"],
  ["try { ", " } finally {}"],
  ["x: ", ""],
  ["[1].map(() => { ", " });"],
  ["(function () { ", " })();"],
  ["switch (x) { default: ", " }"],
  ["return ", ""],
  ["void ", ""],
  ["x && ", ""],
  ["({ x() {} }).x(() => { ", " })"],
  ["export default ", ""],
  ["const y = ", ""],
];

const at = (list, pick) => pick % Math.max(1, list.length);
const MUTATIONS = [
  (text, pick) => text.slice(0, at(text, pick)),
  (text, pick) =>
    tokensOf(text)
      .toSpliced(at(tokensOf(text), pick), 1)
      .join(""),
  (text, pick) =>
    text
      .split("\n")
      .toSpliced(at(text.split("\n"), pick), 1)
      .join("\n"),
  (text, pick, other) =>
    text
      .split("\n")
      .toSpliced(at(text.split("\n"), pick), 0, text.split("\n")[at(text.split("\n"), other)])
      .join("\n"),
  (text, pick, other) =>
    text
      .split("\n")
      .map((line, index, lines) =>
        index === at(lines, pick) ? WRAPPERS[at(WRAPPERS, other)].join(line) : line,
      )
      .join("\n"),
  (text) => text.replaceAll(/;$/gm, ""),
  ...[WORDS, undefined, undefined].map((words) => (text, pick, other) => {
    const names = [...text.matchAll(/(?<!")\b[a-z]\w*/gi)];
    const { 0: old, index } = names[at(names, pick)] ?? { 0: "", index: 0 };
    return (
      text.slice(0, index) +
      (words ? words[at(words, other)] : (names[at(names, other)]?.[0] ?? "")) +
      text.slice(index + old.length)
    );
  }),
];

const pick = fc.noBias(fc.nat(1e6));
const mutants = fc
  .tuple(
    fc.noBias(fc.constantFrom(...SEEDS)),
    pick,
    fc.array(fc.tuple(fc.noBias(fc.constantFrom(...MUTATIONS)), pick, pick), {
      minLength: 1,
      maxLength: 3,
    }),
    fc.constantFrom("module", "vitest", "jest", "mocha", "node"),
  )
  .map(([{ files, dialect, spec }, which, mutations, target]) => {
    const name = Object.keys(files)[at(Object.keys(files), which)];
    const text = mutations.reduce(
      (current, [mutate, ...picks]) => mutate(current, ...picks),
      files[name],
    );
    const options = { dialect, target, setup: files["setup.js"] && "/specs/setup.js" };
    return {
      files: { ...files, [name]: text },
      names: [...new Set([name, spec])].filter((each) => !each.endsWith(".json")),
      options,
      [fc.toStringMethod]: () => `${JSON.stringify(options)} ${name}\n${text}`,
    };
  });

test(
  "a mutated or truncated spec gives output that parses, or a diagnostic",
  { timeout: TIMEOUT },
  () => {
    const counts = { compiled: 0, refused: 0 };
    fc.assert(
      fc.property(mutants, ({ files, names, options }) => {
        for (const name of names) {
          const { code, diagnostics } = compileAmong(files, name, options);
          expect(code === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
          counts[code === undefined ? "refused" : "compiled"] += 1;
          const isScript =
            name.endsWith(".cjs") && !/^import \* as \w+ from "vitest";$/m.test(code);
          const syntax = {
            sourceType: isScript ? "script" : "unambiguous",
            allowReturnOutsideFunction: true,
            allowUndeclaredExports: name.endsWith(".ts"),
            plugins: [name.endsWith(".ts") ? "typescript" : "jsx"],
          };
          if (code !== undefined)
            expect(() => parse(code, syntax), code.split("// The helpers")[0]).not.toThrow();
        }
      }),
      runs(6000),
    );
    // About a third of all mutants are still specs, so refusing everything is no way to pass.
    expect(counts.compiled / (counts.compiled + counts.refused)).toBeGreaterThan(0.3);
  },
);
