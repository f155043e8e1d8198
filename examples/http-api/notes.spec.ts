import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { afterEach, aroundAll, context, describe, eager, it, lazy } from "specflat";
import { notesServer, type Note } from "./notes.js";

describe("POST /notes", () => {
  const notes: Note[] = [];
  let url: string;

  aroundAll(async (run) => {
    const server = notesServer(notes, "secret").listen(0, "127.0.0.1");
    await once(server, "listening");
    url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/notes`;
    await run();
    await once(server.close(), "close");
  });

  afterEach(() => {
    notes.length = 0;
  });

  let token = lazy(() => "secret");
  let text = lazy(() => "Buy milk");
  const headers = lazy(() => ({ authorization: `Bearer ${token}` }));
  const response = eager(() =>
    fetch(url, { method: "POST", headers, body: JSON.stringify({ text }) }),
  );

  it("answers with the new note", async () => {
    assert.equal(response.status, 201);
    assert.deepEqual(await response.json(), { id: 1, text });
  });

  it("adds it to the list", async () => {
    const list = await fetch(url, { headers });
    assert.deepEqual(await list.json(), [{ id: 1, text }]);
  });

  context("with no text", () => {
    text = "";

    it("is refused", () => assert.equal(response.status, 422));
  });

  context("with a wrong token", () => {
    token = "guess";

    it("stores nothing", () => {
      assert.equal(response.status, 401);
      assert.deepEqual(notes, []);
    });
  });
});
