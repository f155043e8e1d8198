import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { project } from "../support/project.js";

const SHOP = {
  "cart.spec.js": `import { beforeEach, describe, it, itBehavesLike, lazy } from "specflat";
import { aCollection } from "./shared.js";

describe("Cart", () => {
  const items = lazy(() => []);
  beforeEach(() => {
    items.push("pear");
  });
  it("holds fruit", () => {
    console.log("fruit", items);
  });
  describe("when paid", () => {
    it("prints a receipt", () => {});
    it("prints a receipt", () => console.log("copy"));
  });
  itBehavesLike(aCollection, () => items);
});
`,
  "shared.js": `import { it, sharedExamples } from "specflat";

export const aCollection = sharedExamples("a collection", (get) => {
  it("has a length", () => {
    console.log("length", get().length);
  });
});
`,
  "till.spec.js": `import { describe, it } from "specflat";

describe("Till", () => {
  it("opens", () => {});
});
`,
};
const TITLES = ["holds fruit", "prints a receipt", "prints a receipt", "has a length", "opens"];

let browser;
let shop;

beforeAll(async () => {
  shop = await inspect(SHOP);
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM || "/usr/bin/chromium" });
});
afterAll(() => browser?.close());

/** Gives the address of the page for some specs. */
async function inspect(files) {
  const { specflat, path } = project(files);
  expect(await specflat("inspect", ".", "--out", "page.html")).toMatchObject({
    status: 0,
    stderr: "",
  });
  return pathToFileURL(path("page.html")).href;
}

/** Opens a page. The test fails if the page logs an error, which includes a load that its security policy blocks. */
async function open(url, options) {
  const page = await browser.newPage({
    viewport: { width: 1400, height: 800 },
    offline: true,
    ...options,
  });
  const [requests, errors] = [[], []];
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  await page.goto(url);
  await page.waitForSelector("#generated .line");

  const texts = async (selector) =>
    (await page.locator(selector).allTextContents()).map((text) => text.trim());
  return {
    page,
    requests,
    texts,
    shows: (selector, expected) =>
      expect.poll(() => texts(selector), { timeout: 30_000 }).toEqual(expected),
    click: (selector, hasText) => page.locator(selector, { hasText }).first().click(),
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
  };
}

const lit = (pane) => `#${pane} [aria-selected="true"]`;
const OPEN_TAB = '.tabs [aria-pressed="true"]';

test("the page asks for nothing but itself", async () => {
  const { requests, click, shows } = await open(shop);
  for (const title of ["has a length", "opens"]) {
    await click("#tree a", title);
    await shows("h1", [title]);
  }
  expect(requests.filter((url) => !/^(blob|data):/.test(url))).toEqual([shop]);
});

test("markup in titles and source stays text", async () => {
  const markup = "</script><img src=data:, onerror=window.hacked=1><!--<script>";
  const { page, texts, shows } = await open(
    await inspect({
      "a.spec.js": `import { beforeEach, describe, it } from "specflat";
describe("group ${markup}", () => {
  beforeEach(() => console.log("hook ${markup}"));
  it("example ${markup}", () => {
    console.log("body ${markup}");
  });
});
`,
    }),
  );
  await shows("#tree .title", ["a.spec.js", `group ${markup}`, `example ${markup}`]);
  await shows("h1", [`example ${markup}`]);
  expect(await page.title()).toContain(markup);
  for (const pane of ["source", "generated"])
    expect(await texts(`#${pane} .line`)).toContain(`console.log("body ${markup}");`);
  expect(await page.evaluate(() => [document.images.length, window.hacked])).toEqual([
    0,
    undefined,
  ]);
});

test("search keeps the examples that hold every word, in any case, with their groups", async () => {
  const { page, shows } = await open(shop);
  await page.fill("#search", "RECEIPT paid");
  await shows("#tree .title", [
    "cart.spec.js",
    "Cart",
    "when paid",
    "prints a receipt",
    "prints a receipt",
  ]);
  await shows("#total", ["2 of 5 examples"]);
  await page.fill("#search", "till.spec");
  await shows("#tree a", ["opens"]);
  await page.fill("#search", "receipt till");
  await shows("#tree .title", []);
  await shows("#total", ["0 of 5 examples"]);
  await page.fill("#search", "");
  await shows("#tree a", TITLES);
});

test("a line on either side lights its counterpart", async () => {
  const { click, shows } = await open(shop);
  await click("#source .line", "pear");
  await shows(lit("generated"), [expect.stringContaining('.push("pear")')]);
  await click("#generated .line", 'console.log("fruit"');
  await shows(lit("source"), ['console.log("fruit", items);']);
  await click("#source .line", "copy");
  await shows(lit("generated"), []);
});

test("a counterpart in another file brings that file forward", async () => {
  const { click, shows } = await open(shop);
  await click("#tree a", "has a length");
  await shows("h1", ["has a length"]);
  await click("#generated .line", "pear");
  await shows(OPEN_TAB, ["cart.spec.js"]);
  await shows(lit("source"), ['items.push("pear");']);
  await click("#generated .line", 'console.log("length"');
  await shows(OPEN_TAB, ["shared.js"]);
  await shows(lit("source"), ['console.log("length", get().length);']);

  await click("#timeline .chip", "beforeEach");
  await shows(OPEN_TAB, ["cart.spec.js"]);
  await shows(lit("source"), ["beforeEach(() => {"]);
  await click(".tabs button", "shared.js");
  await click("#source .line", 'console.log("length"');
  await shows(lit("generated"), [expect.stringContaining('console.log("length"')]);
});

test("the keyboard moves through the tree, folds it and searches", async () => {
  const { page, press, shows } = await open(shop);
  await press("End");
  await shows("h1", ["opens"]);
  await press("ArrowLeft", "ArrowLeft");
  await shows("#tree a", TITLES.slice(0, -1));
  await press("ArrowRight");
  await shows("#tree a", TITLES);
  await press("ArrowUp", "k");
  await shows("h1", ["has a length"]);
  await press("Home", "ArrowDown", "j");
  await shows("h1", ["holds fruit"]);

  await press("/");
  await page.keyboard.type("receipt");
  await press("Enter");
  await shows("h1", ["prints a receipt"]);
  expect(await page.inputValue("#search")).toBe("receipt");
});

test("the keyboard reaches both panes and chooses lines in them", async () => {
  const { page, press, shows } = await open(shop);
  const focused = () => page.evaluate(() => document.activeElement.id);
  for (let tabs = 0; tabs < 20 && (await focused()) !== "source"; tabs += 1) await press("Tab");
  await press("ArrowDown");
  await shows(lit("source"), ['console.log("fruit", items);']);
  await shows(lit("generated"), [expect.stringContaining('console.log("fruit"')]);
  await press("Tab", "ArrowUp");
  expect(await focused()).toBe("generated");
  await shows(lit("generated"), ["// it, cart.spec.js:9"]);
  await shows(lit("source"), ['it("holds fruit", () => {']);
  await press("ArrowDown");
  await shows(lit("source"), ['console.log("fruit", items);']);
});

test("the end of a long line can be scrolled to, in both panes", async () => {
  const spec = `import { it } from "specflat";\nit("is long", () => void ["${"x".repeat(400)}", 12345]);`;
  const { page } = await open(await inspect({ "a.spec.js": spec }));
  for (const pane of ["#source", "#generated"]) {
    const box = await page.locator(pane).boundingBox();
    const isInSight = async () =>
      (await page.locator(`${pane} .number`).boundingBox())?.x < box.x + box.width;
    expect(await isInSight()).toBe(false);
    await page.hover(pane);
    await page.mouse.wheel(10_000, 0);
    await expect.poll(isInSight, { timeout: 30_000 }).toBe(true);
  }
});

test("each example has a link of its own, which outlasts an edit that moves it", async () => {
  const { page, click, shows } = await open(shop);
  const links = await page.locator("#tree a").evaluateAll((all) => all.map(({ hash }) => hash));
  expect(new Set(links).size).toBe(TITLES.length);
  for (const [index, link] of links.entries()) {
    await page.goto("about:blank");
    await page.goto(shop + link);
    await shows("h1", [TITLES[index]]);
    expect(await page.getAttribute(lit("tree"), "href")).toBe(link);
  }

  await click("#tree a", "holds fruit");
  await shows("h1", ["holds fruit"]);
  expect(page.url()).toBe(shop + links[0]);
  await page.goBack();
  await shows("h1", ["opens"]);

  const edited = await inspect({
    ...SHOP,
    "till.spec.js": SHOP["till.spec.js"].replace("  it(", '  it("locks", () => {});\n$&'),
  });
  await (await open(edited + links.at(-1))).shows("h1", ["opens"]);
  await (await open(`${edited}#gone`)).shows("h1", ["holds fruit"]);
});

test.for([
  ["light", "dark"],
  ["dark", "light"],
])(
  "the page is %s when the system is, and its button makes it %s",
  async ([colorScheme, other]) => {
    const { page } = await open(shop, { colorScheme });
    const scheme = () =>
      page.evaluate(() => {
        const { color, backgroundColor } = getComputedStyle(document.body);
        const [text, background] = [color, backgroundColor].map((colour) =>
          Number(/\d+/.exec(colour)[0]),
        );
        return background - text > 150 ? "light" : text - background > 150 ? "dark" : "unreadable";
      });
    expect(await scheme()).toBe(colorScheme);
    await page.click("#theme");
    expect(await scheme()).toBe(other);
    await page.click("#theme");
    expect(await scheme()).toBe(colorScheme);
  },
);

test("with 10,000 examples the document stays small, and search finds the right one", async () => {
  const times = (count, text) => Array.from({ length: count }, (_, index) => text(index));
  const spec = (file) =>
    [
      'import { describe, it } from "specflat";',
      ...times(20, (group) => {
        const numbers = times(100, (index) => file * 2000 + group * 100 + index);
        const examples = numbers.map(
          (number) => `  it("case ${number}.", () => {\n    console.log(${number});\n  });\n`,
        );
        return `describe("group ${group}", () => {\n${examples.join("")}});`;
      }),
    ].join("\n");
  const { page, press, click, shows } = await open(
    await inspect(Object.fromEntries(times(5, (file) => [`${file}.spec.js`, spec(file)]))),
  );
  const size = () => page.locator("*").count();
  await shows("#total", ["10,000 examples"]);
  expect(await size()).toBeLessThan(1000);

  await press("End");
  await shows("h1", ["case 9999."]);
  await shows(lit("tree"), ["case 9999."]);
  expect(await size()).toBeLessThan(1000);

  await page.fill("#search", "case 7321.");
  await shows("#total", ["1 of 10,000 examples"]);
  await press("Enter");
  await shows("h1", ["case 7321."]);
  await click("#generated .line", "console.log");
  await shows(OPEN_TAB, ["3.spec.js"]);
  await shows(lit("source"), ["console.log(7321);"]);
  expect(await size()).toBeLessThan(1000);
});
