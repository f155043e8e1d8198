// The lowered form as text, for snapshots and for anyone who works on a pass.
import { positionOf } from "../parse/module.js";
import type { Origin } from "../spec/tree.js";
import type {
  Condition,
  FlatAround,
  FlatGroup,
  FlatLayer,
  FlatModule,
  FlatStep,
  FlatTest,
  Item,
  Storage,
  Stored,
} from "./form.js";
import { textOfTitle } from "./names.js";

const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
const lineOf = ({ node, copy }: Origin): string => `:${positionOf(copy.module, node.start).line}`;
const words = (...all: (string | false | undefined)[]): string => all.filter(Boolean).join(" ");
const when = (conditions: Condition[]): string | false =>
  conditions.length > 0 && `if ${conditions.join(" and ")}`;

function showStored({ name, as, why, definition, isWritten, isHoisted }: Stored): string {
  return words(
    as,
    name + lineOf(definition.anchor),
    isWritten && "written",
    isHoisted && "hoisted",
    why && `(${why})`,
  );
}

function showHow(run: FlatStep["run"]): string | false {
  if (run.kind === "call") return run.how;
  if (run.kind === "settle") return run.awaited.map(({ name }) => name).join();
  return "isBlock" in run && run.isBlock && "in a block";
}

function showStep(
  { owner, run, conditions, guard, isAsync }: FlatStep,
  storage: Storage | undefined,
): string[] {
  const placed = storage?.placed.get("anchor" in owner ? owner : "body") ?? [];
  const what =
    "anchor" in owner ? owner.name + lineOf(owner.anchor) : `body${lineOf(owner.declaration)}`;
  const guarded = guard !== "none" && `in a ${guard}`;
  const step = words(isAsync && "await", run.kind, what, showHow(run), guarded, when(conditions));
  const made = placed.flatMap((all, index) =>
    all.map(({ name }) => `make ${name} before statement ${index + 1}`),
  );
  return [step, ...indented(made)];
}

function showAround({ steps, form, inside }: FlatAround, storage: Storage | undefined): string[] {
  const hooks = steps.map(({ hook, conditions }) =>
    words("await", form, hook.name + lineOf(hook.anchor), when(conditions)),
  );
  return [...hooks, ...indented(showLayer(inside, storage))];
}

function showItem(item: Item, storage: Storage | undefined): string[] {
  if (item.kind === "step") return showStep(item, storage);
  if (item.kind === "pause") return [words(item.isAsync && "await", item.does)];
  return [
    words("for each turn", item.isReversed && "in reverse"),
    ...indented(item.items.flatMap((each) => showItem(each, storage))),
  ];
}

function showLayer(
  { setup, body, around, runsExamples, teardown, runsCleanUps, guard }: FlatLayer,
  storage?: Storage,
): string[] {
  const start = [...setup.items, ...(body ? [body] : [])].flatMap((item) =>
    showItem(item, storage),
  );
  return [
    ...(guard === "none" ? start : [`guarded by a ${guard}`, ...indented(start)]),
    ...(around ? showAround(around, storage) : []),
    ...(runsExamples ? ["await the examples"] : []),
    ...teardown.items.flatMap((item) => showItem(item, storage)),
    ...(runsCleanUps ? ["await the clean-ups"] : []),
  ];
}

function showTest(test: FlatTest): string[] {
  return test.form === "steps"
    ? [...test.storage.all.map(showStored), ...showLayer(test.layer, test.storage)]
    : [test.form];
}

function showGroup({ variable, hooks }: FlatGroup): string[] {
  if (!variable) return [];
  return [`group ${variable}`, ...indented(hooks ? showLayer(hooks) : [])];
}

export function showLowered({ groups, tests, suite }: FlatModule): string {
  const lines = [
    ...(suite ? ["suite", ...indented(showLayer(suite))] : []),
    ...[...groups.values()].flatMap(showGroup),
    ...[...tests].flatMap(([{ declaration }, test]) => [
      `test ${JSON.stringify(textOfTitle(declaration) ?? "…")}${lineOf(declaration)}`,
      ...indented(showTest(test)),
    ]),
  ];
  return lines.map((line) => `${line}\n`).join("");
}
