// jasmine --require=specflat/jasmine
import { installLoader } from "../src/loader/install.js";
import { loadSettings } from "../src/project/config.js";
import { jasmineRootOf, type Jasmine } from "../src/runtime/targets/jasmine-root.js";

process.setSourceMapsEnabled(true);
installLoader({
  settings: { ...loadSettings({}, "specflat/jasmine"), target: "jasmine" },
  isOwnRunner: false,
  usesCache: true,
  inlinesMaps: true,
});

// A parallel worker takes a reporter and root hooks only before it loads the specs.
jasmineRootOf(globalThis as unknown as Jasmine);
