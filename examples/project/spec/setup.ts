import { afterEach, aroundEach } from "specflat";
import { wiki } from "../src/wiki.js";

afterEach(() => {
  wiki.pages.clear();
  wiki.audit.length = 0;
});

aroundEach({ when: { readOnly: true } }, async (run) => {
  wiki.isReadOnly = true;
  await run();
  wiki.isReadOnly = false;
});
