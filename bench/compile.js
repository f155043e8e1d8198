// Times compile() against the parser alone, in turns, once both are warm. usage: compile.js OPTIONS_JSON FILE…
import { readFileSync } from "node:fs";
import { parse } from "@babel/parser";
import { compile } from "../dist/src/compiler/index.js";
import { timeWork } from "./measure.js";

const [options, ...files] = process.argv.slice(2);
const sources = files.map((filename) => ({ filename, text: readFileSync(filename, "utf8") }));
const sides = {
  parser: ({ text }) => parse(text, { sourceType: "unambiguous" }),
  specflat({ text, filename }) {
    if (!compile(text, { ...JSON.parse(options), filename }).map)
      throw new Error(`${filename} did not compile.`);
  },
};

const times = { parser: [], specflat: [] };
for (let round = 0; round < 14; round += 1) {
  for (const [name, work] of Object.entries(sides)) {
    const time = await timeWork(() => sources.forEach(work));
    if (round >= 5) times[name].push(time);
  }
}
console.log(JSON.stringify(times));
