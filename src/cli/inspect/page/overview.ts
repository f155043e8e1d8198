// What stands above the panes: an example's steps, its values, and the reasons for both.
import type { Reason, StepView, ValueView } from "../../explain/types.js";
import { headlineOf } from "../../explain/words.js";
import type { ExampleDetails } from "../data.js";
import { chip, prose, type Viewer } from "./chips.js";
import { element } from "./dom.js";
import { graph } from "./graph.js";
import { flatten, labelOf, timeline } from "./timeline.js";

type Content = HTMLElement | string;

/** A heading and its content, or nothing if there is no content. */
function row(title: string, id: string, content: Content[]): HTMLElement[] {
  if (content.length === 0) return [];
  return [element("h2", {}, title), element("div", { id }, ...content)];
}

const sentence = (...parts: Content[]): HTMLElement => element("p", {}, ...parts);

function reasonSentence(reason: Reason, viewer: Viewer, label = ""): HTMLElement {
  return sentence(...prose(reason.text), " ", chip({ label, source: reason }, viewer));
}

function fixtureSentence(step: StepView, viewer: Viewer): HTMLElement {
  const chain = (step.mentions ?? []).flatMap((source, index) => [
    index === 0 ? "" : " → ",
    chip({ label: source.code, source, classes: "value" }, viewer),
  ]);
  const when = step.before
    ? [" is made before ", chip({ label: "the statement", source: step.before }, viewer), ", which"]
    : [" is made as its group opens, since the group"];
  return sentence(element("b", {}, labelOf(step)), ...when, " mentions ", ...chain);
}

function storageSentences({ name, storage }: ValueView): HTMLElement[] {
  return storage ? [sentence(element("b", {}, name), " ", ...prose(storage.text))] : [];
}

export function overviewOf(example: ExampleDetails, viewer: Viewer): HTMLElement[] {
  const { steps, values, reasons, leftOut, includedAt } = example;
  const headline = headlineOf(example);
  const why = reasons.map((reason) => reasonSentence(reason, viewer));
  const all = flatten(steps);
  const fixtures = all
    .filter(({ mentions }) => mentions)
    .map((step) => fixtureSentence(step, viewer));
  const absent = leftOut.map((hook) =>
    sentence(chip({ label: hook.kind, source: hook, classes: "absent" }, viewer), " ", hook.reason),
  );
  const calls = includedAt.map((source) =>
    chip({ label: source.code.split("(")[0]!, source }, viewer),
  );
  return [
    ...row("Status", "status", headline ? [sentence(element("b", {}, headline)), ...why] : []),
    ...row("Runs", "timeline", timeline(steps, viewer)),
    ...row("Fixtures", "fixtures", fixtures),
    ...row("Values", "values", values.length > 0 ? [graph(all, values, viewer)] : []),
    ...row("Kept as", "storage", values.flatMap(storageSentences)),
    ...row("Left out", "left-out", absent),
    ...row("Included by", "included", calls),
  ];
}

export function overviewOfErrors(errors: Reason[], viewer: Viewer): HTMLElement[] {
  const sentences = errors.map((error) => reasonSentence(error, viewer, error.code));
  return row("Errors", "errors", sentences);
}
