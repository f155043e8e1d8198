import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import {
  aroundAll,
  aroundEach,
  context,
  describe,
  fixture,
  it,
  itBehavesLike,
  lazy,
  sharedExamples,
} from "specflat";
import { connect } from "./connect.js";
import { addProduct, addUser, placeOrder, shopServer, stockOf, type Role } from "./shop.js";

const notFound = sharedExamples("a missing order", (response: Response) => {
  it("answers 404", () => {
    assert.equal(response.status, 404);
  });

  it("gives nothing away", async () => {
    assert.deepEqual(await response.json(), { error: "No such order" });
  });
});

describe("A shop", { timeout: 60_000 }, () => {
  const db = fixture.once(connect, (connection) => connection.close());

  // What the group writes is gone after its last example.
  aroundAll(async (run) => {
    await db.query("BEGIN");
    await run();
    await db.query("ROLLBACK");
  });

  // What an example writes is gone before the next one starts.
  aroundEach(async (run) => {
    await db.query("SAVEPOINT example");
    await run();
    await db.query("ROLLBACK TO example");
  });

  // One row for all the examples, which survives each one's rollback.
  const lamp = fixture.once(() => addProduct(db, 40, 5));

  let role = lazy((): Role => "buyer");
  let count = lazy(() => 1);
  const user = fixture(() => addUser(db, role));
  const order = fixture(() => placeOrder(db, user, lamp, count));

  it("charges the price", () => {
    assert.equal(order.total, 40);
  });

  it("takes an order out of stock", async () => {
    assert.equal(await stockOf(db, lamp), 5);
    assert.ok(order);
    assert.equal(await stockOf(db, lamp), 4);
  });

  it("sells no more than it has", async () => {
    await assert.rejects(placeOrder(db, user, lamp, 6), /check constraint/);
  });

  context("for staff who buy three", () => {
    role = "staff";
    count = 3;

    it("charges half", () => {
      assert.equal(order.total, 60);
    });
  });

  describe("GET /orders/:id", () => {
    const server = fixture.once(
      async () => {
        const listening = shopServer(db).listen(0, "127.0.0.1");
        await once(listening, "listening");
        return listening;
      },
      (listening) => once(listening.close(), "close"),
    );

    let visitor = fixture(() => user);
    let id = lazy(() => order.id);
    const response = fixture(() => {
      const { port } = server.address() as AddressInfo;
      const headers = { "x-user": `${visitor.id}` };
      return fetch(`http://127.0.0.1:${port}/orders/${id}`, { headers });
    });

    it("shows the order to its buyer", async () => {
      assert.deepEqual(await response.json(), { id, total: 40 });
    });

    context("for somebody else", () => {
      visitor = fixture(() => addUser(db, "buyer"));
      itBehavesLike(notFound, response);
    });

    context("with an unknown id", () => {
      id = 0;
      itBehavesLike(notFound, response);
    });
  });
});
