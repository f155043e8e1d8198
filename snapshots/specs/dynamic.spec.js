import assert from "node:assert/strict";

const { rows, specFile, withComputedTests, withExamples, withMembers, withValues } = specflat();
const { allTests, teardown, test } = specFile(withComputedTests, withExamples, withValues, withMembers);

const unit = "cm";

let beforeEachLink;
const areaLink = { get unit() { return unit; } };

if (process.env.VERBOSE) {
  beforeEachLink = {};
}

for (const length of [2, 3]) {
  const title = `with a side of ${length}`;

  // group, dynamic.spec.js:17
  {
    const unit = "the outer one's";

    test(["A square", title, `keeps ${unit} unit`], { at: "dynamic.spec.js:21:7" }, function (example) {
      const side = length; // override, dynamic.spec.js:19
      // beforeEach, dynamic.spec.js:11
      if (beforeEachLink) {
        console.log(example.title);
      }
      const area = `${side * side} ${areaLink.unit}²`; // lazy, dynamic.spec.js:8
      // it, dynamic.spec.js:21
      assert.equal(area, `${length ** 2} cm²`);
    });
  }
}

for (const [rowTitle, row] of rows([[0, 0], [5, 25]], "of %d has %d")) {
  test(["A square", rowTitle], { at: "dynamic.spec.js:27:3" }, function (example) {
    // beforeEach, dynamic.spec.js:11
    if (beforeEachLink) {
      console.log(example.title);
    }
    // it, dynamic.spec.js:27
    const [length, expected] = row;
    assert.equal(length * length, expected);
  });
}

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
// …
