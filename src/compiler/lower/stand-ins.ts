// Where a runner cannot be told something, specflat stands in for it. It cannot do so for a runner that makes fixtures.
import { problems, type Problem } from "../diagnostics/catalogue.js";
import { Refusal } from "../diagnostics/diagnostic.js";
import { parametersOf } from "../parse/ast.js";
import { rangeOf } from "../parse/module.js";
import type { Plan } from "../plan/plan.js";
import type { Hook, Origin } from "../spec/tree.js";
import type { Native } from "./form.js";
import { canBeTold } from "./native.js";

function refuse(problem: Problem, { node, copy }: Origin): never {
  throw new Refusal({ ...problem, ...rangeOf(copy.module, node) });
}

const wantsFixtures = ({ dialect, piece }: Hook): boolean =>
  dialect.needsItsRunner === true && (!piece?.written || parametersOf(piece.written).length > 0);

export function refuseStandIns({ spec, groups, examples }: Plan, native: Native | undefined): void {
  const { dialect, entry } = spec;
  if (examples.size === 0) return;
  if (dialect?.needsItsRunner && !native) {
    const declarations = [...groups.keys(), ...examples.keys()].flatMap(
      ({ declaration }) => declaration ?? [],
    );
    const untold = declarations.find(
      (each) => each.macro.dialect !== dialect && !canBeTold(each, dialect),
    );
    const start = { node: entry.module.program.body[0]!, copy: entry.copy };
    refuse(problems.runnerCannotBeTold(dialect.name), untold ?? start);
  }
  for (const hook of [...groups.keys()].flatMap(({ hooks }) => hooks)) {
    const isCalledByRunner = native?.slots.has(hook) || native?.inPlace.has(hook);
    if (!isCalledByRunner && wantsFixtures(hook))
      refuse(problems.hookGetsNoFixtures(hook.dialect.name), hook.anchor);
  }
}
