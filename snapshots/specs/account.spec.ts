// @ts-nocheck
import assert from "node:assert/strict";

const { memo, newGroup, runExamples, runInside, specFile, stopIfFailed, unlessFailed, withExamples, withGroups, withSchedule } = specflat();
const flatFile = specFile(withExamples, withGroups, withSchedule);
const { allTests, teardown, test } = flatFile;

class Account {
  constructor(public balance: number) {}

  withdraw(amount: number): number {
    if (amount > this.balance) throw new RangeError("Not enough money.");
    return (this.balance -= amount);
  }
}

const accountGroup = newGroup(flatFile, ["Account"]);

// group "Account", account.spec.ts:13
{
  const ledger: string[] = [];

  accountGroup.hooks = async (group) => {
    unlessFailed(group, () => {
      // beforeAll, account.spec.ts:20
      ledger.push("opened");
    });
    await runExamples(group);
  };

  test(["Account", "pays out"], { at: "account.spec.ts:40:3", group: accountGroup, meta: { audited: true } }, async function (example) {
    const balance = 100; // lazy, account.spec.ts:16
    const account = memo(() => new Account(balance)); // lazy, account.spec.ts:17
    const statement = memo(() => `Balance: ${account.value.balance}`); // lazy, account.spec.ts:18
    // aroundEach, account.spec.ts:25
    // Nothing that an example records outlasts it.
    await unlessFailed(example, async (example) => {
      const { length } = ledger;
      await runInside(example, async () => {
        await unlessFailed(example, async () => {
          // beforeEach, account.spec.ts:31
          await Promise.resolve();
          ledger.push("signed in");
          stopIfFailed(example);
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
    const balance = 0; // override, account.spec.ts:45
    const account = memo(() => new Account(balance)); // lazy, account.spec.ts:17
    // aroundEach, account.spec.ts:25
    // Nothing that an example records outlasts it.
    await unlessFailed(example, async (example) => {
      const { length } = ledger;
      await runInside(example, async () => {
        // beforeEach, account.spec.ts:31
        await Promise.resolve();
        ledger.push("signed in");
        stopIfFailed(example);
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
