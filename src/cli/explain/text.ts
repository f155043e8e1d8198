import { printable, type Colours } from "../../compiler/diagnostics/format.js";
import type { DefinitionView, ExampleView, Source, StepView, TreeView } from "./types.js";

type Row = [label: string, source: Source, note?: string | undefined];

const placeOf = ({ file, line }: Source): string => `${file}:${line}`;

/** Rows of a label, a place and some code, in columns. */
function table(rows: Row[], colours: Colours): string[] {
  const widest = (texts: string[]): number =>
    texts.reduce((width, text) => Math.max(width, text.length), 0);
  const [labels, places] = [
    widest(rows.map(([label]) => label)),
    widest(rows.map(([, source]) => placeOf(source))),
  ];
  return rows.map(([label, source, note]) => {
    const columns = [
      printable(label.padEnd(labels)),
      colours.cyan(placeOf(source).padEnd(places)),
      printable(source.code),
      note ? colours.yellow(`(${printable(note)})`) : "",
    ];
    return `  ${columns.filter(Boolean).join("  ")}`.trimEnd();
  });
}

function stepRows(steps: StepView[], margin = ""): Row[] {
  return steps.flatMap((step): Row[] => [
    [margin + step.kind, step, step.note],
    ...stepRows(step.steps ?? [], `${margin}  `),
  ]);
}

export function exampleText(view: ExampleView, colours: Colours): string {
  const section = (title: string, rows: Row[]): string[] =>
    rows.length > 0 ? ["", colours.bold(title), ...table(rows, colours)] : [];
  const overridden = (definition: DefinitionView): Row => [
    "  overrides",
    definition,
    definition.note,
  ];
  const widest = Math.max(0, ...view.values.map(({ name }) => name.length));
  const kept = view.values.flatMap(({ name, storage }) =>
    storage
      ? `  ${name.padEnd(widest)}  a ${storage.as}${storage.why ? `: ${storage.why}` : ""}`
      : [],
  );
  return [
    `${colours.bold(printable(view.name))}  ${colours.cyan(placeOf(view))}`,
    ...(view.skipped ? ["", "Skipped. Nothing runs."] : []),
    ...section(
      "Included by",
      view.includedAt.map((source) => ["", source]),
    ),
    ...section("Runs", stepRows(view.steps)),
    ...section(
      "Values",
      view.values.flatMap(({ name, wins, overrides }): Row[] => [
        [name, wins, wins.note],
        ...overrides.map(overridden),
      ]),
    ),
    ...(kept.length > 0 ? ["", colours.bold("Kept as"), ...kept] : []),
    ...section(
      "Left out",
      view.leftOut.map((hook) => [hook.kind, hook, hook.reason]),
    ),
    "",
    colours.bold("Generated"),
    ...printable(view.generated)
      .split("\n")
      .map((line) => (line === "" ? "" : `  ${/^\s*\/\//.test(line) ? colours.dim(line) : line}`)),
    "",
  ].join("\n");
}

export function treeText(view: TreeView, colours: Colours, margin = ""): string {
  const title = printable(view.title).replaceAll("\n", " ");
  const heading = `${margin}${view.kind === "group" ? colours.bold(title) : `- ${title}`}${view.skipped ? colours.yellow(" (skipped)") : ""}${view.code ? `  ${colours.cyan(placeOf(view))}` : ""}\n`;
  const declares = (view.declares ?? []).map(
    (each) => `${margin}  ${colours.dim(printable(each.code))}  ${colours.cyan(placeOf(each))}\n`,
  );
  return (
    heading +
    declares.join("") +
    (view.children ?? []).map((child) => treeText(child, colours, `${margin}  `)).join("")
  );
}
