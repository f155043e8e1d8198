// jasmine --require=specflat/jasmine
import "../src/loader/register.js";
import { jasmineRootOf, type Jasmine } from "../src/runtime/targets/jasmine-root.js";

// A parallel worker takes a reporter and root hooks only before it loads the specs.
jasmineRootOf(globalThis as unknown as Jasmine);
