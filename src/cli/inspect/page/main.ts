import type { Source } from "../../explain/types.js";
import type { Details, ExampleDetails, Index } from "../data.js";
import { CodePane, highlight } from "./code.js";
import { element, onClick } from "./dom.js";
import { facts, timeline } from "./timeline.js";
import { Tree } from "./tree.js";

const tree = new Tree(JSON.parse(document.getElementById("index")!.textContent) as Index);
const examples = tree.nodes.filter(({ example }) => example);
const unpacked = new Map<number, Promise<Details>>();
const highlighted = new WeakMap<object, ReturnType<typeof highlight>>();
let shown: { details: Details; example: ExampleDetails; source: number };

const search = element("input", {
  id: "search",
  type: "search",
  placeholder: "Search examples",
  "aria-label": "Search examples",
});
const total = element("span", { id: "total", role: "status" });
const theme = element(
  "button",
  {
    id: "theme",
    title: "Switch between light and dark",
    "aria-label": "Switch between light and dark",
  },
  "◐",
);
const heading = element("header");
const overview = element("section", { id: "overview" });
const tabs = element("div", { class: "tabs" });
const sourcePane = new CodePane("source", "Source", (line) => lightSource(shown.source, line));
const generatedPane = new CodePane("generated", "Generated test", lightGenerated);

function detailsOf(file: number): Promise<Details> {
  if (!unpacked.has(file)) {
    const bytes = Uint8Array.from(
      atob(document.getElementById(`details-${file}`)!.textContent),
      (character) => character.charCodeAt(0),
    );
    unpacked.set(
      file,
      new Response(
        new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")),
      ).json() as Promise<Details>,
    );
  }
  return unpacked.get(file)!;
}

/** The lines of one source among a generated line's origins. */
const linesIn = (origins: number[], source: number): number[] =>
  origins.filter((_, at) => at % 2 === 1 && origins[at - 1] === source);

function showSource(index: number): void {
  const { details, example } = shown;
  const source = details.sources[index]!;
  shown.source = index;
  if (!highlighted.has(source)) highlighted.set(source, highlight(source.text));
  sourcePane.show(
    highlighted.get(source)!,
    new Set(example.origins.flatMap((origins) => linesIn(origins, index))),
  );
  const relevant = details.sources.flatMap((each, at) =>
    at === 0 || at === index || example.origins.some((origins) => linesIn(origins, at).length > 0)
      ? [[each.path, at] as const]
      : [],
  );
  tabs.replaceChildren(
    ...relevant.map(([path, at]) =>
      onClick(
        element(
          "button",
          { title: path, "aria-pressed": String(at === index) },
          path.split("/").at(-1)!,
        ),
        () => showSource(at),
      ),
    ),
  );
}

function lightSource(index: number, line: number): void {
  if (index !== shown.source) showSource(index);
  sourcePane.light([line]);
  generatedPane.light(
    shown.example.origins.flatMap((origins, at) =>
      linesIn(origins, index).includes(line) ? [at + 1] : [],
    ),
  );
}

function lightGenerated(line: number): void {
  const origins = shown.example.origins[line - 1]!;
  if (origins.length > 0 && origins[0] !== shown.source) showSource(origins[0]!);
  generatedPane.light([line]);
  sourcePane.light(linesIn(origins, shown.source));
}

function go({ file, line }: Source): void {
  const index = shown.details.sources.findIndex(({ path }) => path === file);
  if (index >= 0) lightSource(index, line);
}

async function showLinked(): Promise<void> {
  const { hash } = location;
  const node = examples.find(({ example }) => `#${example!.id}` === hash) ?? examples[0]!;
  const { file, index, path, isSkipped } = node.example!;
  const details = await detailsOf(file);
  if (hash !== location.hash) return;
  const example = details.examples[index]!;
  shown = { details, example, source: -1 };
  document.title = `${node.title} · specflat`;
  tree.select(node);
  heading.replaceChildren(
    element("p", {}, path.slice(0, -1).join("  ›  ") || example.file),
    element("h1", {}, node.title),
  );
  const steps = isSkipped ? ["Skipped. Nothing runs."] : timeline(example.steps, go);
  overview.replaceChildren(
    element("h2", {}, "Runs"),
    element("div", { id: "timeline", class: "steps" }, ...steps),
    ...facts(example, go),
  );
  generatedPane.show(
    highlight(example.generated),
    new Set(example.origins.flatMap((origins, at) => (origins.length > 0 ? [at + 1] : []))),
  );
  showSource(0);
  go(example);
}

function filter(): void {
  const count = tree.search(search.value);
  total.textContent = `${count === examples.length ? "" : `${count.toLocaleString("en")} of `}${examples.length.toLocaleString("en")} example${examples.length === 1 ? "" : "s"}`;
}

document.body.append(
  element(
    "nav",
    {},
    element("div", { class: "bar" }, element("strong", {}, "specflat"), total, theme),
    search,
    tree.rows.element,
    element("footer", {}, "/ search · ↑ ↓ move · ← → fold · Tab next pane"),
  ),
  element(
    "main",
    {},
    heading,
    overview,
    element(
      "div",
      { class: "panes" },
      element("section", {}, tabs, sourcePane.rows.element),
      element(
        "section",
        {},
        element("div", { class: "tabs" }, element("span", {}, "Generated test")),
        generatedPane.rows.element,
      ),
    ),
  ),
);

onClick(theme, () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
});
search.addEventListener("input", filter);
search.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  tree.selectFirst();
  tree.rows.element.focus();
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search) return;
  event.preventDefault();
  search.select();
});
addEventListener("hashchange", () => void showLinked());
filter();
tree.rows.element.focus();
void showLinked();
