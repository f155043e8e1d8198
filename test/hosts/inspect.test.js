import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { BIN, project } from "../support/project.js";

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
async function inspect(files, outcome = { status: 0, stderr: "" }) {
  const { specflat, path } = project(files);
  expect(await specflat("inspect", ".", "--out", "page.html")).toMatchObject(outcome);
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
  const gone = await open(`${edited}#gone`);
  await gone.shows("h1", ["holds fruit"]);
  await gone.shows("#notice", [expect.stringContaining("No example on this page has that link")]);
  await gone.click("#tree a", "opens");
  await gone.shows("#notice", [""]);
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
        if (Math.abs(background - text) <= 150) return "unreadable";
        return background > text ? "light" : "dark";
      });
    expect(await scheme()).toBe(colorScheme);
    await page.click("#theme");
    expect(await scheme()).toBe(other);
    await page.reload();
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

  // A search in the scrolled tree has drawn its rows by the time that its event ends.
  const firstRows = await page.evaluate(() => {
    const search = document.querySelector("#search");
    search.value = "case 7321.";
    search.dispatchEvent(new Event("input"));
    return [...document.querySelectorAll("#tree .title")].map((title) => title.textContent);
  });
  expect(firstRows).toEqual(["3.spec.js", "group 13", "case 7321."]);

  await page.fill("#search", "case 7321.");
  await shows("#total", ["1 of 10,000 examples"]);
  await press("Enter");
  await shows("h1", ["case 7321."]);
  await click("#generated .line", "console.log");
  await shows(OPEN_TAB, ["3.spec.js"]);
  await shows(lit("source"), ["console.log(7321);"]);
  expect(await size()).toBeLessThan(1000);
});

const SALE = {
  "specflat.config.json": { setup: "support/setup.js" },
  "support/setup.js": `import { aroundEach, beforeEach } from "specflat";
aroundEach(async (run) => {
  await run();
});
beforeEach({ when: { db: true } }, () => {});`,
  "shop/values.js": `import { lazy } from "specflat";
export let price = lazy(() => 20);`,
  "tax/values.js": `import { lazy } from "specflat";
export const rate = lazy(() => 2);`,
  "sale.spec.js": `import { afterEach, describe, it, lazy } from "specflat";
import * as shop from "./shop/values.js";
import { rate } from "./tax/values.js";
let { price } = shop;
describe("Sale", () => {
  const total = lazy(() => price * rate);
  afterEach(() => console.log(rate));
  price = 10;
  price = price + 1;
  if (process.env.SALE) price = 5;
  it("adds up", () => {
    console.log(total);
  });
  for (const size of [1, 8]) {
    it(\`holds \${size} items\`, () => console.log(size));
  }
  describe("twin", () => it.skip("is off", () => {}));
  describe("twin", () => it("is on", () => {}));
});`,
  "wrong.spec.js": `import { it } from "specflat";
it("outer", () => {
  it("inner", () => {});
});`,
};
const openSale = async (options) => open(await inspect(SALE, { status: 1 }), options);

test("inside an around hook, the label of a step lights that step", async () => {
  const { click, shows } = await openSale();
  await click("#generated .line", "// it,");
  await shows(OPEN_TAB, ["sale.spec.js"]);
  await shows(lit("source"), ['it("adds up", () => {']);
});

test("the graph tells each definition's standing, and each leads to its file", async () => {
  const { page, click, shows } = await openSale();
  await shows("#graph .note", ["if process.env.SALE", "otherwise", "built on", "overridden"]);
  await shows("#graph .absent", ["priceshop/values.js:2overridden"]);
  await shows("#storage p", expect.arrayContaining([expect.stringMatching(/^rate a variable/)]));
  await shows(
    "#storage p",
    expect.arrayContaining([expect.stringMatching(/^price stays lazy, because/)]),
  );
  await shows("#left-out p", [expect.stringContaining("when wants db to be true")]);
  expect(await page.textContent("#overview")).not.toMatch(/\bcell\b/);
  // it → total, afterEach → rate, total → price and total → rate.
  await expect.poll(() => page.locator("#graph path").count()).toBe(4);

  await click("#graph .chip", "overridden");
  await shows(OPEN_TAB, ["shop/values.js"]);
  await shows(lit("source"), ["export let price = lazy(() => 20);"]);
  await page.focus('.tabs button[title="tax/values.js"]');
  await page.keyboard.press("Enter");
  await shows(`${OPEN_TAB}:focus`, ["tax/values.js"]);
});

test("a pasted name or place finds its example, which shows its loop or why it is skipped", async () => {
  const { page, press, shows, texts } = await openSale();
  await page.fill("#search", "FAIL  sale.spec.js > Sale > holds 8 items");
  await shows("#tree .count", ["1", "1"]);
  await press("Enter");
  await shows("h1", ["holds ${size} items"]);
  expect(await texts("#generated .line")).toContain("for (const size of [1, 8]) {");

  await page.fill("#search", "sale.spec.js:17:26");
  await press("Enter");
  await shows("#status p", ["Skipped. Nothing runs.", "It is marked skip. sale.spec.js:17"]);
  await page.fill("#search", "twin");
  await shows("#tree .title", ["sale.spec.js", "Sale", "twin", "is off", "twin", "is on"]);
});

test("a spec that does not compile is there, with its errors", async () => {
  const { click, shows } = await openSale();
  await shows("#total", ["4 examples"]);
  await click("#tree a", "Does not compile");
  await shows("#errors b", ["inside-example"]);
  await shows(lit("source"), ['it("inner", () => {});']);
});

test("arrow keys add nothing to the history", async () => {
  const { page, press, shows } = await open(shop);
  const length = () => page.evaluate(() => history.length);
  const before = await length();
  await press("ArrowDown", "ArrowDown", "End");
  await shows("h1", ["opens"]);
  expect(await length()).toBe(before);
  await page.reload();
  await shows("h1", ["opens"]);
});

test("a link is the same whichever folder the command ran in", async () => {
  const { path } = project({ "spec/till.spec.js": SHOP["till.spec.js"] });
  const links = [];
  for (const folder of [".", "spec"]) {
    execFileSync(process.execPath, [BIN, "inspect", "."], { cwd: path(folder) });
    const { page } = await open(pathToFileURL(path(`${folder}/specflat-inspect.html`)).href);
    links.push(await page.getAttribute("#tree a", "href"));
  }
  expect(links[1]).toBe(links[0]);
});

test.for([800, 375])("at %d px, the lit lines and every tab are in the window", async (width) => {
  const { page, click } = await openSale({ viewport: { width, height: 667 } });
  await click("#graph .chip", "total");
  const isInSight = (selector) =>
    page.locator(selector).evaluateAll(
      (all) =>
        all.length > 0 &&
        all.every((each) => {
          const { left, top, height } = each.getBoundingClientRect();
          return each.contains(document.elementFromPoint(left + 20, top + height / 2));
        }),
    );
  for (const selector of [lit("source"), lit("generated"), ".tabs button"])
    await expect.poll(() => isInSight(selector), { message: selector }).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
});

/** Runs in the page. Gives the lowest contrast of any text with what is behind it, by the formula of WCAG 2. */
function lowestContrast() {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminanceOf = (colours) => {
    for (const colour of colours) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data]
      .map((byte) => byte / 255)
      .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const behind = (node) =>
    node ? [...behind(node.parentElement), getComputedStyle(node).backgroundColor] : [];
  const contrasts = [...document.querySelectorAll("nav *, main *")].flatMap((node) =>
    [null, "::before"].map((part) => {
      const text = luminanceOf([...behind(node), getComputedStyle(node, part).color]) + 0.05;
      const ground = luminanceOf(behind(node)) + 0.05;
      const hasText = part
        ? getComputedStyle(node, part).content !== "none"
        : [...node.childNodes].some(({ nodeType }) => nodeType === Node.TEXT_NODE);
      return hasText ? Math.max(text / ground, ground / text) : Infinity;
    }),
  );
  return Math.min(...contrasts);
}

test.for(["light", "dark"])("all text has a contrast of 4.5 to 1 when %s", async (colorScheme) => {
  const { page, click, shows } = await openSale({ colorScheme });
  for (const title of ["adds up", "holds ${size} items", "is off", "Does not compile"]) {
    await click("#tree a", title);
    await shows("h1", [title]);
    expect(await page.evaluate(lowestContrast), title).toBeGreaterThanOrEqual(4.5);
  }
});
