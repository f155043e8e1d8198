import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { afterAll, aroundAll, aroundEach, beforeAll, describe, it } from "vitest";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { connect, type Connection } from "./connect.js";
import {
  addProduct,
  addUser,
  placeOrder,
  shopServer,
  stockOf,
  type Product,
  type User,
} from "./shop.js";
import { cleanupStack, memo, runAll } from "./spec-helpers.js";

describe("A shop", { timeout: 60_000 }, () => {
  const cleanup = cleanupStack();

  let db: Connection;

  // What an example writes is gone before the next one starts.
  aroundEach(async (run) => {
    await db.query("SAVEPOINT example");
    await run();
    await db.query("ROLLBACK TO example");
  }, 60000);

  // One row for all the examples, which survives each one's rollback.
  let lamp: Product;

  aroundAll((run) => runAll(run, cleanup.run), 60000);

  // What the group writes is gone after its last example.
  aroundAll(async (run) => {
    db = await connect();
    cleanup.defer(async () => {
      await db.close();
    });
    await db.query("BEGIN");
    await run();
    await db.query("ROLLBACK");
  }, 60000);

  beforeAll(async () => {
    lamp = await addProduct(db, 40, 5);
  }, 60000);

  it("charges the price", async () => {
    const role = "buyer";
    const count = 1;
    const user = await addUser(db, role);
    const order = await placeOrder(db, user, lamp, count);
    assert.equal(order.total, 40);
  });

  it("takes an order out of stock", async () => {
    const role = "buyer";
    const count = 1;
    assert.equal(await stockOf(db, lamp), 5);
    const user = await addUser(db, role);
    const order = await placeOrder(db, user, lamp, count);
    assert.ok(order);
    assert.equal(await stockOf(db, lamp), 4);
  });

  it("sells no more than it has", async () => {
    const role = "buyer";
    const user = await addUser(db, role);
    await assert.rejects(placeOrder(db, user, lamp, 6), /check constraint/);
  });

  describe("for staff who buy three", () => {
    it("charges half", async () => {
      const role = "staff";
      const count = 3;
      const user = await addUser(db, role);
      const order = await placeOrder(db, user, lamp, count);
      assert.equal(order.total, 60);
    });
  });

  describe("GET /orders/:id", () => {
    const cleanup = cleanupStack();

    let server: Server<typeof IncomingMessage, typeof ServerResponse>;

    function makeResponse(visitor: User, id: () => number) {
      const { port } = server.address() as AddressInfo;
      const headers = { "x-user": `${visitor.id}` };
      return fetch(`http://127.0.0.1:${port}/orders/${id()}`, { headers });
    }

    beforeAll(async () => {
      const listening = shopServer(db).listen(0, "127.0.0.1");
      await once(listening, "listening");
      server = await listening;
      cleanup.defer(async () => {
        await once(server.close(), "close");
      });
    }, 60000);

    afterAll(cleanup.run, 60000);

    it("shows the order to its buyer", async () => {
      const role = "buyer";
      const count = 1;
      const user = await addUser(db, role);
      const visitor = user;
      const order = await placeOrder(db, user, lamp, count);
      const id = memo(() => order.id);
      const response = await makeResponse(visitor, id);
      assert.deepEqual(await response.json(), { id: id(), total: 40 });
    });

    describe("for somebody else", () => {
      describe("behaves like a missing order", () => {
        it("answers 404", async () => {
          const role = "buyer";
          const count = 1;
          const visitor = await addUser(db, "buyer");
          const user = await addUser(db, role);
          const order = await placeOrder(db, user, lamp, count);
          const id = memo(() => order.id);
          const response = await makeResponse(visitor, id);
          assert.equal(response.status, 404);
        });

        it("gives nothing away", async () => {
          const role = "buyer";
          const count = 1;
          const visitor = await addUser(db, "buyer");
          const user = await addUser(db, role);
          const order = await placeOrder(db, user, lamp, count);
          const id = memo(() => order.id);
          const response = await makeResponse(visitor, id);
          assert.deepEqual(await response.json(), { error: "No such order" });
        });
      });
    });

    describe("with an unknown id", () => {
      describe("behaves like a missing order", () => {
        it("answers 404", async () => {
          const role = "buyer";
          const id = 0;
          const user = await addUser(db, role);
          const visitor = user;
          const response = await makeResponse(visitor, () => id);
          assert.equal(response.status, 404);
        });

        it("gives nothing away", async () => {
          const role = "buyer";
          const id = 0;
          const user = await addUser(db, role);
          const visitor = user;
          const response = await makeResponse(visitor, () => id);
          assert.deepEqual(await response.json(), { error: "No such order" });
        });
      });
    });
  });
});
