import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  beforeEach,
  context,
  describe,
  eager,
  it,
  itBehavesLike,
  lazy,
  sharedExamples,
} from "specflat";
import { fileStore, memoryStore, type Store } from "./stores.js";

const aStore = sharedExamples("a store", (store: Store) => {
  it("starts empty", async () => assert.equal(await store.get("colour"), undefined));

  context("with a key set", () => {
    beforeEach(() => store.set("colour", "red"));

    it("gives the value back", async () => assert.equal(await store.get("colour"), "red"));

    it("keeps the last value", async () => {
      await store.set("colour", "blue");
      assert.equal(await store.get("colour"), "blue");
    });
  });
});

describe("memoryStore", () => {
  itBehavesLike(aStore, lazy(memoryStore));
});

describe("fileStore", () => {
  const folder = eager(
    () => mkdtemp(join(tmpdir(), "store-")),
    (path) => rm(path, { recursive: true }),
  );

  itBehavesLike(aStore, fileStore(folder));

  it("outlives its instance", async () => {
    await fileStore(folder).set("colour", "red");
    assert.equal(await fileStore(folder).get("colour"), "red");
  });
});
