import assert from "node:assert/strict";
import { aStack } from "./support/stack.js";

const { allTests, scopeOf, teardown, test } = specflat();
let aStackScope;

aStackScope = scopeOf(aStack);

// group "behaves like a stack", sharing.spec.js:8
{
  const size = 2;

  test(["Array", "behaves like a stack", `holds ${size}`], { at: "support/stack.js:7:3", includedAt: ["sharing.spec.js:8:3"] }, function (example) {
    // lazy, sharing.spec.js:6
    const list = example.lazy("list", () => [1, 2]);
    // argument, sharing.spec.js:8
    const stack = example.lazy("stack", () => list.value);

    // it, support/stack.js:7
    assert.equal(stack.value.length, size);
  });

  test(["Array", "behaves like a stack", "gives back what was pushed last"], { at: "support/stack.js:11:3", includedAt: ["sharing.spec.js:8:3"] }, function (example) {
    // lazy, sharing.spec.js:6
    const list = example.lazy("list", () => [1, 2]);
    // argument, sharing.spec.js:8
    const stack = example.lazy("stack", () => list.value);

    // it, support/stack.js:11
    stack.value.push(++aStackScope.pushes);
    assert.equal(stack.value.pop(), aStackScope.pushes);
  });
}

test(["Array", "is sorted"], { at: "sharing.spec.js:10:3" }, function (example) {
  // lazy, sharing.spec.js:6
  const list = example.lazy("list", () => [1, 2]);

  // it, sharing.spec.js:10
  assert.deepEqual(list.value.toSorted(), list.value);
});

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
// …
