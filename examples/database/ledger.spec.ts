import assert from "node:assert/strict";
import { afterAll, aroundEach, beforeAll, beforeEach, context, describe, it, lazy } from "specflat";
import initSqlite, { type Database } from "sql.js";
import { balances, open, SCHEMA, transfer } from "./ledger.js";

describe("A transfer", () => {
  let db: Database;

  beforeAll(async () => {
    const sqlite = await initSqlite();
    db = new sqlite.Database().run(SCHEMA);
  });
  afterAll(() => db.close());

  // Whatever an example writes is gone before the next one starts.
  aroundEach(async (run) => {
    db.run("BEGIN");
    await run();
    db.run("ROLLBACK");
  });

  let savings = lazy(() => 100);

  beforeEach(() => {
    open(db, "ann", savings);
    open(db, "bob", 0);
  });

  it("moves the money", () => {
    transfer(db, "ann", "bob", 30);
    assert.deepEqual(balances(db), { ann: 70, bob: 30 });
  });

  context("from an account that is short", () => {
    savings = 10;

    it("changes nothing", () => {
      assert.throws(() => transfer(db, "ann", "bob", 30), /CHECK constraint/);
      assert.deepEqual(balances(db), { ann: 10, bob: 0 });
    });
  });
});
