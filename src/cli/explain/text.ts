// The views as text for a terminal.
import { printable, type Colours } from "../../compiler/diagnostics/format.js";
import type { ExampleView, Prospect, Source, StepView, TreeView, ValueView } from "./types.js";
import { headlineOf, RELATIONS } from "./words.js";

interface Row {
  label: string;
  source: Source;
  note?: string | undefined;
}

const placeOf = ({ file, line }: Source): string => `${file}:${line}`;
const widest = (texts: string[]): number =>
  texts.reduce((width, text) => Math.max(width, text.length), 0);
const noted = (note: string | undefined, colours: Colours): string =>
  note ? colours.yellow(`(${printable(note)})`) : "";
const inColumns = (...columns: string[]): string => columns.filter(Boolean).join("  ");

/** Rows of a label, a place and some code, in columns. */
function table(rows: Row[], colours: Colours): string[] {
  const labels = widest(rows.map(({ label }) => label));
  const places = widest(rows.map(({ source }) => placeOf(source)));
  return rows.map(({ label, source, note }) =>
    inColumns(
      printable(label.padEnd(labels)),
      colours.cyan(placeOf(source).padEnd(places)),
      printable(source.code),
      noted(note, colours),
    ).trimEnd(),
  );
}

function stepRows(steps: StepView[], margin = ""): Row[] {
  const inner = `${margin}  `;
  return steps.flatMap((step): Row[] => {
    const { kind, note, inPlaceOf, before, mentions = [] } = step;
    const notes = [inPlaceOf && `in the place of ${placeOf(inPlaceOf)}`, note];
    return [
      { label: margin + kind, source: step, note: notes.filter(Boolean).join(", ") },
      ...(before ? [{ label: `${inner}before`, source: before }] : []),
      ...mentions.map((source, index) => ({
        label: inner + (index === 0 ? "mentions" : "leads to"),
        source,
      })),
      ...stepRows([...(step.fixtures ?? []), ...(step.steps ?? [])], inner),
    ];
  });
}

function valueRows({ name, wins, overrides }: ValueView): Row[] {
  return [wins, ...overrides].map((definition) => ({
    label: definition === wins ? name : `  ${RELATIONS[definition.standing]}`,
    source: definition,
    note: definition.note,
  }));
}

function storageLines(values: ValueView[]): string[] {
  const width = widest(values.map(({ name }) => name));
  return values.flatMap(({ name, storage }) =>
    storage ? printable(`${name.padEnd(width)}  ${storage.text}`) : [],
  );
}

function codeLines(code: string, colours: Colours): string[] {
  return printable(code)
    .split("\n")
    .map((line) => (line.trimStart().startsWith("//") ? colours.dim(line) : line));
}

export function exampleText(view: ExampleView, colours: Colours): string {
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ["", colours.bold(title), ...lines.map((line) => line && `  ${line}`)] : [];
  const reasons = view.reasons.map((each) =>
    inColumns(colours.cyan(placeOf(each)), printable(each.text)),
  );
  const calls = view.includedAt.map((source) => ({ label: "", source }));
  const leftOut = view.leftOut.map((hook) => ({
    label: hook.kind,
    source: hook,
    note: hook.reason,
  }));
  return [
    inColumns(colours.bold(printable(view.name)), colours.cyan(placeOf(view))),
    ...section(headlineOf(view) ?? "", reasons),
    ...section("Included by", table(calls, colours)),
    ...section("Runs", table(stepRows(view.steps), colours)),
    ...section("Values", table(view.values.flatMap(valueRows), colours)),
    ...section("Kept as", storageLines(view.values)),
    ...section("Left out", table(leftOut, colours)),
    ...section("Generated", codeLines(view.generatedInContext ?? view.generated, colours)),
    "",
  ].join("\n");
}

function markOf({ skipped, certain }: Prospect, colours: Colours): string {
  if (certain) return "";
  return colours.yellow(skipped ? " (skipped)" : " (decided as the file loads)");
}

export function treeText(view: TreeView, colours: Colours, margin = ""): string {
  const title = printable(view.title).replaceAll("\n", " ");
  const label = view.kind === "group" ? colours.bold(title) : `- ${title}`;
  const heading = inColumns(
    label + markOf(view, colours),
    view.code && colours.cyan(placeOf(view)),
  );
  const inner = `${margin}  `;
  const declares = (view.declares ?? []).map((each) =>
    inColumns(
      colours.dim(printable(each.code)),
      colours.cyan(placeOf(each)),
      noted(each.note, colours),
    ),
  );
  return [
    `${margin}${heading}\n`,
    ...declares.map((line) => `${inner}${line}\n`),
    ...(view.children ?? []).map((child) => treeText(child, colours, inner)),
  ].join("");
}
