// Times what the Vite plugin spends on files that are none of its business, against parsing them. usage: untouched.js FILE…
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { parse } from "@babel/parser";
import specflat from "../dist/transforms/vite.js";
import { timeWork } from "./measure.js";

const sources = process.argv.slice(2).map((file) => [readFileSync(file, "utf8"), file]);
/** Stands for Vite, which the plugin asks where an import leads. */
const context = {
  addWatchFile() {},
  resolve: async (specifier, importer) => ({ id: createRequire(importer).resolve(specifier) }),
};
async function transformAll(plugin) {
  for (const [text, file] of sources)
    if (await plugin.transform.call(context, text, file)) throw new Error(`${file} was changed.`);
}

function parseAll() {
  for (const [text] of sources) parse(text, { sourceType: "unambiguous" });
}

const times = { parser: [], specflat: [] };
for (let round = 0; round < 9; round += 1) {
  const plugin = specflat();
  plugin.config({});
  times.specflat.push(await timeWork(() => transformAll(plugin)));
  times.parser.push(await timeWork(parseAll));
}
console.log(JSON.stringify(times));
