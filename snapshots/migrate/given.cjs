const assert = require("node:assert");
const { lazy } = require("specflat");

describe("Order", () => {
  let price = lazy(() => undefined);
  const seen = [];
  const total = lazy(() => price * unitCount);
  let unitCount = lazy(() => 2);
  const stamp = lazy(() => seen.push("stamp"));
  beforeEach(() => void stamp);

  describe("at a price", () => {
    price = lazy(() => 5); // in pence

    it("multiplies", () => assert.equal(total, 10));

    describe("of many", () => {
      unitCount = lazy(() => 10);

      it("multiplies", () => assert.deepEqual([total, seen.length], [50, 2]));
    });
  });
});
