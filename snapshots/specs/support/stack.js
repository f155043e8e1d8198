import assert from "node:assert/strict";

const { inlined } = specflat();

let pushes = 0;

export const aStack = (...args) => inlined(args, "4b9e714101", {
  get assert() { return assert; },
  get pushes() { return pushes; },
  set pushes(value) { pushes = value; },
});

// The helpers that this module uses.
// …
