// Whether an example runs: surely, surely not, or as run time decides.
import type { Modifier } from "../../compiler/dialects/dialect.js";
import { literalOf } from "../../compiler/parse/ast.js";
import type { Plan } from "../../compiler/plan/plan.js";
import type { Declaration, Example, Group, Origin } from "../../compiler/spec/tree.js";
import { conditionOf, loopHead } from "./conditions.js";
import { quoted, sourceOf } from "./sources.js";
import type { Prospect, Reason } from "./types.js";

type Member = Group | Example;

/** A group or an example that has a declaration, as all but a module's top level do. */
type Declared = Member & { declaration: Declaration };

/** A `.only`, or what may turn out to be one. */
interface Focus {
  member: Declared;
  isSure: boolean;
}

const reason = (text: string, origin: Origin): Reason => ({ text, ...sourceOf(origin) });
const parentOf = (member: Member): Group | undefined =>
  member.type === "example" ? member.group : member.parent;

/** A member's groups, outermost first, and then itself. */
function lineageOf(member: Member | undefined): Declared[] {
  return member?.declaration ? [...lineageOf(parentOf(member)), member as Declared] : [];
}

const subjectFor = (outer: Member, member: Member): string =>
  outer === member ? "It" : "Its group";

/** Whether only run time knows its modifiers, as for `const maybe = slow ? it.skip : it`. */
function hasOpenModifiers({ macro, meta }: Declaration): boolean {
  const takesOptions = macro.dialect.takes.optionModifiers !== undefined;
  return macro.isOpen === true || (takesOptions && meta.some(({ key }) => key === undefined));
}

/** The part of the metadata that decides on `skip`, if any may. Inner keys win. */
function skipMetaOf(member: Member): (Origin & { isSpread: boolean }) | undefined {
  const parts = lineageOf(member).flatMap(({ declaration: { meta, copy } }) =>
    meta.map((part) => ({ ...part, copy })),
  );
  const last = parts.findLast(({ key }) => key === "skip" || key === undefined);
  return last && { node: last.node, copy: last.copy, isSpread: last.key === undefined };
}

/** Why the plan skips a member. */
function whySkipped(member: Member): Reason {
  for (const outer of lineageOf(member)) {
    const mark = (["skip", "todo"] as const).find((each) => outer.declaration.fixed.has(each));
    if (mark)
      return reason(`${subjectFor(outer, member)} is marked \`${mark}\`.`, outer.declaration);
  }
  const meta = skipMetaOf(member);
  const hasBody = member.type === "group" || member.body !== undefined;
  return hasBody && meta
    ? reason(`Its metadata sets \`skip\` to ${quoted(meta.copy.module, meta.node)}.`, meta)
    : reason("It has no body.", member.declaration!);
}

/** What may keep a member from being declared, or declare it many times. */
function doubtsOfDeclaring(member: Member): Reason[] {
  return lineageOf(member).flatMap((outer) => {
    const { declaration } = outer;
    const { isConditional, loop, table } = declaration;
    const declared = (how: string, origin: Origin): Reason =>
      reason(`${subjectFor(outer, member)} is declared ${how}.`, origin);
    const doubts: Reason[] = [];
    if (loop) doubts.push(declared(`once for each turn of ${loopHead(loop)}`, loop));
    if (isConditional)
      doubts.push(declared(conditionOf(declaration, parentOf(outer)!), declaration));
    if (table) doubts.push(declared("once for each row of a table", declaration));
    return doubts;
  });
}

/** The modifiers and the metadata that may skip a member at run time. */
function doubtsOfSkipping(member: Member): Reason[] {
  const doubts: Reason[] = [];
  for (const outer of lineageOf(member)) {
    const { declaration } = outer;
    const subject = subjectFor(outer, member);
    if (hasOpenModifiers(declaration))
      doubts.push(reason(`${subject} gets its modifiers at run time.`, declaration));
    for (const { modifier, node, isNegated } of declaration.computed) {
      if (modifier !== "skip" && modifier !== "todo") continue;
      const condition = `${isNegated ? "unless" : "if"} ${quoted(declaration.copy.module, node)}`;
      doubts.push(reason(`${subject} is marked \`${modifier}\` ${condition}.`, declaration));
    }
  }
  const meta = skipMetaOf(member);
  if (meta && !literalOf(meta.node)) {
    const code = quoted(meta.copy.module, meta.node);
    const text = meta.isSpread
      ? `It is skipped if ${code} sets \`skip\`.`
      : `It is skipped if ${code}.`;
    doubts.push(reason(text, meta));
  }
  return doubts;
}

const doubtsOfRunning = (member: Member): Reason[] => [
  ...doubtsOfDeclaring(member),
  ...doubtsOfSkipping(member),
];

function mayHave(declaration: Declaration, modifier: Modifier): boolean {
  return (
    declaration.fixed.has(modifier) ||
    declaration.computed.some((each) => each.modifier === modifier) ||
    hasOpenModifiers(declaration)
  );
}

export class Prospects {
  private readonly plan: Plan;
  private readonly focuses: Focus[];

  constructor(plan: Plan) {
    this.plan = plan;
    this.focuses = [...plan.groups.keys(), ...plan.examples.keys()]
      .filter((member): member is Declared => member.declaration !== undefined)
      .filter(({ declaration }) => mayHave(declaration, "only"))
      .map((member) => ({ member, isSure: this.isSureFocus(member) }));
  }

  of(member: Member): Prospect {
    if (this.isSkipped(member))
      return { skipped: true, certain: false, reasons: [whySkipped(member)] };
    const rivals = this.rivalsOf(member);
    const winner = rivals.find(({ isSure }) => isSure);
    if (winner) {
      const text = "A `.only` elsewhere in its file has the focus.";
      return { skipped: true, certain: false, reasons: [reason(text, winner.member.declaration)] };
    }
    const reasons = doubtsOfRunning(member);
    if (rivals[0])
      reasons.push(reason("A `.only` may take the focus from it.", rivals[0].member.declaration));
    return { skipped: false, certain: reasons.length === 0, reasons };
  }

  private isSkipped(member: Member): boolean {
    const { examples, groups } = this.plan;
    return (member.type === "example" ? examples.get(member) : groups.get(member))!.isSkipped;
  }

  /** Runners differ on a focus that holds nothing to run, and node:test heeds one only under a flag. */
  private isSureFocus(member: Declared): boolean {
    const { dialect } = this.plan.spec;
    if (!member.declaration.fixed.has("only") || doubtsOfDeclaring(member).length > 0) return false;
    if (!dialect) return true;
    const mustRun = (each: Member): boolean => {
      if (each.type === "group") return each.children.some(mustRun);
      return !this.isSkipped(each) && doubtsOfRunning(each).length === 0;
    };
    return dialect.name !== "node" && mustRun(member);
  }

  /** The focuses that may leave a member out. A focus is sure only if nothing can bring the member back in. */
  private rivalsOf(member: Member): Focus[] {
    if (this.focuses.length === 0) return [];
    const isIn = (inner: Member, outer: Member): boolean =>
      !outer.declaration || lineageOf(inner).includes(outer as Declared);
    const around = this.focuses.filter((focus) => isIn(member, focus.member));
    const inside = this.focuses.filter((focus) => isIn(focus.member, member));
    // A focus inside a focused group narrows it, so only the innermost such group matters.
    const shelter = lineageOf(member).findLast(({ declaration }) => declaration.fixed.has("only"));
    const rivals = this.focuses.filter(
      (focus) =>
        !around.includes(focus) &&
        !inside.includes(focus) &&
        (!shelter || isIn(focus.member, shelter)),
    );
    if (inside.some((focus) => focus.member.declaration.fixed.has("only"))) return [];
    // Each runner has its own rule for narrowing.
    const mayBeBroughtIn = (rival: Focus): boolean =>
      inside.length > 0 ||
      around.some((focus) => this.plan.spec.dialect || !isIn(rival.member, focus.member));
    return rivals.map((rival) => ({ ...rival, isSure: rival.isSure && !mayBeBroughtIn(rival) }));
  }
}
