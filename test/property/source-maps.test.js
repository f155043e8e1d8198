import { eachMapping, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileAmong, FOLDER } from "../support/in-memory.js";
import { programs } from "./programs.js";
import { runs, TIMEOUT } from "./settings.js";

test(
  "every identifier that is copied to the output maps back to itself",
  { timeout: TIMEOUT },
  () => {
    fc.assert(
      fc.property(programs, ({ files, order }) => {
        const { code, map } = compileAmong(files, "a.spec.cjs", {
          order,
          setup: files["setup.cjs"] && `${FOLDER}/setup.cjs`,
        });
        const traced = new TraceMap(map);
        const output = code.split("\n");
        const sources = Object.fromEntries(
          map.sources.map((name) => [name, files[name].split("\n")]),
        );
        const wrong = [];

        // From the source: where a name is mapped, the output has that name, perhaps wrapped, behind a link or numbered. `it` becomes `test`.
        eachMapping(
          traced,
          ({ source, originalLine, originalColumn, generatedLine, generatedColumn }) => {
            const name =
              source &&
              /^[a-z]\w*/i.exec(sources[source][originalLine - 1].slice(originalColumn))?.[0];
            const [written] =
              /^([\w$]+\.withValues\(\(\) => )?(\(0, )?([\w$]+\.cell\()?[\w$.]*/.exec(
                output[generatedLine - 1].slice(generatedColumn),
              );
            // What a factory gives under the key `p` has that name.
            if (
              name &&
              !/\b(p|pSlot|currentP)\d*\b/.test(written) &&
              !written.toLowerCase().includes(name === "it" ? "test" : name.toLowerCase())
            )
              wrong.push(
                `${name} at ${source}:${originalLine}:${originalColumn} became ${output[generatedLine - 1].slice(generatedColumn)}`,
              );
          },
        );

        // From the output: each call of `log` leads to the one call in the source that has its event.
        for (const [index, line] of output.entries()) {
          for (const { 0: call, index: column } of line.matchAll(/\b(log|boom)\("n[\w.]+"/g)) {
            const {
              source,
              line: row,
              column: at,
            } = originalPositionFor(traced, { line: index + 1, column });
            if (!sources[source]?.[row - 1].startsWith(call, at))
              wrong.push(`${call} leads to ${source}:${row}:${at}`);
          }
        }
        expect(wrong).toEqual([]);
      }),
      runs(400),
    );
  },
);
