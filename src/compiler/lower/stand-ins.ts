// Where a runner cannot be told something, specflat stands in for it. It cannot do so for a runner that makes fixtures.
import { problems } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { parametersOf } from "../parse/ast.js";
import type { Plan } from "../plan/plan.js";
import { diagnosticAt } from "../spec/copy.js";
import type { Hook } from "../spec/tree.js";
import type { Native } from "./form.js";
import { declarationsIn } from "./groups.js";
import { canBeTold } from "./native.js";

const wantsFixtures = ({ dialect, piece }: Hook): boolean =>
  dialect.needsItsRunner === true && (!piece?.written || parametersOf(piece.written).length > 0);

export function refuseStandIns(plan: Plan, native: Native | undefined): void {
  const { spec, groups, examples } = plan;
  const { dialect, entry } = spec;
  if (examples.size === 0) return;
  if (dialect?.needsItsRunner && !native) {
    const untold = declarationsIn(plan).find(
      (each) => each.macro.dialect !== dialect && !canBeTold(each, dialect),
    );
    const start = { node: entry.module.program.body[0]!, copy: entry.copy };
    throw new Refusal(diagnosticAt(problems.runnerCannotBeTold(dialect.name), untold ?? start));
  }
  for (const hook of [...groups.keys()].flatMap(({ hooks }) => hooks)) {
    const isCalledByRunner = native?.slots.has(hook) || native?.inPlace.has(hook);
    if (!isCalledByRunner && wantsFixtures(hook))
      throw new Refusal(diagnosticAt(problems.hookGetsNoFixtures(hook.dialect.name), hook.anchor));
  }
}
