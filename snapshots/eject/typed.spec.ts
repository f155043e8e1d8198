import { expect, describe, it } from "vitest";
import { newCart, type Cart } from "./cart.js";
import { memo, rows, runAll } from "./spec-helpers.js";

const count = (cart: () => Cart) => cart().items.length;

describe("an admin", () => {
  for (const [title, [{ size }]] of rows([{ size: 1 }], "has $size")) {
    it(title, async () => {
      // Not a guest.
      const role: string = "admin";
      const cart = memo(() => newCart());
      await runAll(
        () => expect(role === "guest" ? 0 : 1).toBe(size),
        () => expect(count(cart)).toBe(0),
      );
    });
  }
});
it("is a guest", async () => {
  // Most people are guests.
  const role: string = "guest";
  const cart = memo(() => newCart());
  await runAll(
    () => expect(role).toBe("guest"),
    () => expect(count(cart)).toBe(0),
  );
});
