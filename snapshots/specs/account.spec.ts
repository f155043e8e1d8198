// @ts-nocheck
import assert from "node:assert/strict";

const { allTests, newGroup, teardown, test } = specflat();

class Account {
  constructor(public balance: number) {}

  withdraw(amount: number): number {
    if (amount > this.balance) throw new RangeError("Not enough money.");
    return (this.balance -= amount);
  }
}

const accountGroup = newGroup(["Account"]);

// group "Account", account.spec.ts:13
{
  const ledger: string[] = [];

  accountGroup.hooks = async (group) => {
    group.attempt(() => {
      // beforeAll, account.spec.ts:20
      ledger.push("opened");
    });
    await group.examples();
  };

  test(["Account", "pays out"], { at: "account.spec.ts:40:3", group: accountGroup, meta: { audited: true } }, async function (example) {
    // lazy, account.spec.ts:16
    const balance = example.lazy("balance", () => 100);
    // lazy, account.spec.ts:17
    const account = example.lazy("account", () => new Account(balance.value));
    // lazy, account.spec.ts:18
    const statement = example.lazy("statement", () => `Balance: ${account.value.balance}`);

    // aroundEach, account.spec.ts:25
    // Nothing that an example records outlasts it.
    await example.around("aroundEach", async (run) => {
      const { length } = ledger;
      await run(async () => {
        await example.attempt(async () => {
          // beforeEach, account.spec.ts:31
          await Promise.resolve();
          ledger.push("signed in");
          example.checkpoint();
          // it, account.spec.ts:40
          assert.equal(account.value.withdraw(30), 70);
        });
        // afterEach, account.spec.ts:36
        try {
          assert.match(statement.value, /^Balance/);
        } catch (error) { example.fail(error); }
      });
      ledger.length = length;
    });
  });

  test(["Account", "when empty", "refuses"], { at: "account.spec.ts:47:5", group: accountGroup }, async function (example) {
    // override, account.spec.ts:45
    const balance = example.lazy("balance", () => 0);
    // lazy, account.spec.ts:17
    const account = example.lazy("account", () => new Account(balance.value));

    // aroundEach, account.spec.ts:25
    // Nothing that an example records outlasts it.
    await example.around("aroundEach", async (run) => {
      const { length } = ledger;
      await run(async () => {
        // beforeEach, account.spec.ts:31
        await Promise.resolve();
        ledger.push("signed in");
        example.checkpoint();
        // it, account.spec.ts:47
        assert.throws(() => account.value.withdraw(1), RangeError);
      });
      ledger.length = length;
    });
  });
}

export const tests = allTests();
export { teardown };

// The helpers that this module uses.
// …
