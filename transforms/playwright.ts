// import "specflat/playwright", in Playwright's configuration
import "../src/loader/playwright.js";
