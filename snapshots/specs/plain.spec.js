import assert from "node:assert/strict";

const { specFile } = specflat();
const { allTests, teardown, test } = specFile();

test(["Array", "starts empty"], { at: "plain.spec.js:5:3" }, () => assert.equal([].length, 0));

test(["Array", "at()", "counts back from the end"], { at: "plain.spec.js:8:5" }, () => {
  // A negative index is the point of at().
  assert.equal([1, 2, 3].at(-1), 3);
});

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
function specflat() {
  function locationOf(place) {
    const [, file, line, column] = /(.*):(\d+):(\d+)/s.exec(place);
    return { file, line: Number(line), column: Number(column) };
  }

  function specFile(...features) {
    const file = { tests: [] };
    file.test = (path, options, steps) => {
      const test = { name: path.join(" > "), path, meta: options.meta ?? {}, options, steps };
      test.location = locationOf(options.at);
      test.run = async ({ timeout, runner } = {}) => {
        if (timeout > 0 && !file.keepsTime) throw new Error("A timeout needs imported helpers.");
        return test.start({ timeout, runner });
      };
      test.start = (host) => {
        host.adopt?.(file);
        return file.run(test, host);
      };
      file.tests.push(test);
      return test;
    };
    file.run = async ({ steps }) => void (await steps());
    file.allTests = () => file.tests;
    file.teardown = async () => {};
    for (const feature of features) feature(file);
    return file;
  }

  return { specFile };
}
