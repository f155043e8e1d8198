import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as wait } from "node:timers/promises";

/** The times from saving a shared file until `run --watch` has run the spec that includes it. */
export async function timeSaves(bin, folder, count) {
  const save = (version) =>
    writeFileSync(
      join(folder, "shared.mjs"),
      `import { it } from "specflat";\nexport const shared = () => it("is version ${version}", () => {});\n`,
    );
  mkdirSync(folder);
  save(0);
  writeFileSync(join(folder, "a.spec.mjs"), 'import { shared } from "./shared.mjs";\nshared();\n');
  const child = spawn(process.execPath, [bin, "run", "--watch"], { cwd: folder, timeout: 60_000 });
  const output = child.stdout.setEncoding("utf8")[Symbol.asyncIterator]();
  const until = async (pattern) => {
    for (let text = ""; !pattern.test(text);) {
      const { value, done } = await output.next();
      if (done) throw new Error(`The watcher ended before it printed ${pattern}.`);
      text += value;
    }
  };
  await until(/Watching/);
  const times = [];
  for (let version = 1; version <= count; version += 1) {
    await wait(300);
    const start = performance.now();
    save(version);
    await until(new RegExp(`version ${version}[^]*1 passed`));
    times.push(performance.now() - start);
  }
  child.kill();
  return times;
}
