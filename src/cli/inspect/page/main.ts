// Puts the page together, and shows the example that its address links to.
import type { Details } from "../data.js";
import { element } from "./dom.js";
import { isExample, isLeaf, nodesOf, search, type LeafNode } from "./nodes.js";
import { overviewOf, overviewOfErrors } from "./overview.js";
import { Panes } from "./panes.js";
import { themeButton } from "./theme.js";
import { Tree } from "./tree.js";
import { detailsOf, readIndex } from "./unpack.js";

const nodes = nodesOf(readIndex());
const leaves = nodes.filter(isLeaf);
let matches = leaves;

const tree = new Tree(nodes, ({ leaf }) => {
  // Moving by key replaces the history's entry, so that Back does not retrace each row.
  history.replaceState(null, "", `#${leaf.id}`);
  void showLinked();
});
const panes = new Panes();
const query = element("input", {
  id: "search",
  type: "search",
  placeholder: "Words, a test's name, or file:line",
  "aria-label": "Search examples",
});
const total = element("span", { id: "total", role: "status" });
const notice = element("p", { id: "notice", role: "alert" });
const heading = element("header");
const overview = element("section", { id: "overview", tabindex: "0", "aria-label": "Overview" });

function showExample({ sources, examples }: Details, index: number): void {
  const example = examples[index]!;
  panes.show(sources, example);
  overview.replaceChildren(...overviewOf(example, panes));
  panes.goTo(example);
}

function showErrors({ sources, errors }: Details): void {
  const generated = "// Nothing is generated until the errors are mended.";
  panes.show(sources, { generated, origins: [], sources: [...sources.keys()] });
  overview.replaceChildren(...overviewOfErrors(errors, panes));
  panes.goTo(errors[0]!);
}

async function showLinked(): Promise<void> {
  const { hash } = location;
  const id = hash.slice(1);
  const linked =
    leaves.find(({ leaf }) => leaf.id === id) ?? leaves.find(({ leaf }) => leaf.alias === id);
  const node = linked ?? leaves[0]!;
  tree.select(node);
  const details = await detailsOf(node.file);
  if (hash !== location.hash) return;

  const [file, ...groups] = node.ancestors.map(({ title }) => title);
  document.title = `${node.title} · specflat`;
  notice.textContent =
    id && !linked
      ? "No example on this page has that link: it may have been renamed or removed. This is the first example instead."
      : "";
  heading.replaceChildren(
    element("p", {}, groups.join("  ›  ") || file!),
    element("h1", {}, node.title),
  );
  overview.scrollTop = 0;
  if (isExample(node)) showExample(details, node.leaf.index);
  else showErrors(details);
}

const countOf = (all: LeafNode[]): string => all.filter(isExample).length.toLocaleString("en");

function filter(): void {
  matches = search(leaves, query.value);
  tree.keepOnly(matches);
  const whole = countOf(leaves) === "1" ? "1 example" : `${countOf(leaves)} examples`;
  total.textContent = matches.length === leaves.length ? whole : `${countOf(matches)} of ${whole}`;
}

function openFirstMatch(): void {
  const [first] = matches;
  if (!first) return;
  tree.select(first);
  tree.rows.element.focus();
  location.hash = first.leaf.id;
}

document.body.append(
  element(
    "nav",
    {},
    element("div", { class: "bar" }, element("strong", {}, "specflat"), total, themeButton()),
    query,
    tree.rows.element,
    element("footer", {}, "/ search · ↑ ↓ move · ← → fold · Tab next pane"),
  ),
  element("main", {}, notice, heading, overview, panes.element),
);

query.addEventListener("input", filter);
query.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  openFirstMatch();
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === query) return;
  event.preventDefault();
  query.select();
});
addEventListener("hashchange", () => void showLinked());
filter();
tree.rows.element.focus();
void showLinked();
