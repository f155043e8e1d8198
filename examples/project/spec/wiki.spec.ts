import assert from "node:assert/strict";
import { beforeEach, context, describe, it, itBehavesLike } from "specflat";
import { remove, wiki, write } from "../src/wiki.js";
import { aRefusal } from "./support/refusal.js";
import { signedIn } from "./support/users.js";

describe("The wiki", () => {
  let { role, user } = signedIn();

  beforeEach(() => {
    wiki.pages.set("Home", "Welcome");
  });

  it("lets an editor write", () => {
    write(user, "Home", "Hello");
    assert.equal(wiki.pages.get("Home"), "Hello");
    assert.deepEqual(wiki.audit, [`${user.name}: write Home`]);
  });

  context("for a reader", () => {
    role = "reader";

    itBehavesLike(aRefusal, () => remove(user, "Home"));
  });

  context("when it is read-only", { readOnly: true }, () => {
    itBehavesLike(aRefusal, () => write(user, "Home", "Hello"));
  });
});
