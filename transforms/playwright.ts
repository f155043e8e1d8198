// import "specflat/playwright", in Playwright's configuration
import "../src/loader/playwright-linked.js";
import "../src/loader/playwright.js";
