// The bare loop, over every flat module in a folder.
import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const [folder] = process.argv.slice(2);
let passed = 0;
for (const name of readdirSync(folder).filter((each) => each.endsWith(".mjs"))) {
  const { tests, teardown } = await import(pathToFileURL(resolve(folder, name)));
  for (const test of tests) {
    await test.run();
    passed += 1;
  }
  await teardown();
}
console.log(`${passed} passed`);
