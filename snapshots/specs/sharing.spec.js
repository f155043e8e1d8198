import assert from "node:assert/strict";
import { aStack } from "./support/stack.js";

const { scopeOf, specFile, withComputedTests, withExamples, withValues } = specflat();
const { allTests, teardown, test } = specFile(withComputedTests, withExamples, withValues);
let aStackScope;

aStackScope = scopeOf(aStack, "support/stack.js", "4b9e714101");

// group "behaves like a stack", sharing.spec.js:8
{
  const size = 2;

  test(["Array", "behaves like a stack", `holds ${size}`], { at: "support/stack.js:7:3", includedAt: ["sharing.spec.js:8:3"] }, function () {
    const list = [1, 2]; // lazy, sharing.spec.js:6
    const stack = list; // argument, sharing.spec.js:8
    // it, support/stack.js:7
    assert.equal(stack.length, size);
  });

  test(["Array", "behaves like a stack", "gives back what was pushed last"], { at: "support/stack.js:11:3", includedAt: ["sharing.spec.js:8:3"] }, function () {
    const list = [1, 2]; // lazy, sharing.spec.js:6
    const stack = list; // argument, sharing.spec.js:8
    // it, support/stack.js:11
    stack.push(++aStackScope.pushes);
    assert.equal(stack.pop(), aStackScope.pushes);
  });
}

test(["Array", "is sorted"], { at: "sharing.spec.js:10:3" }, function () {
  const list = [1, 2]; // lazy, sharing.spec.js:6
  // it, sharing.spec.js:10
  assert.deepEqual(list.toSorted(), list);
});

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
// …
