import assert from "node:assert/strict";
import { it, sharedExamples } from "specflat";
import { wiki } from "../../src/wiki.js";

export const aRefusal = sharedExamples("a refusal", (action: () => void) => {
  it("throws, and leaves no trace", () => {
    assert.throws(action, /may not/);
    assert.deepEqual(wiki.audit, []);
  });
});
