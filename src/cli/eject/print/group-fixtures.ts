// The `once` and `fixture.once` values of a group, which its hooks make and dispose of.
import { isFunction, unwrap, wrapped, type Call } from "../../../compiler/parse/ast.js";
import { mayHaveEffects } from "../../../compiler/parse/flow.js";
import type { Step } from "../../../compiler/plan/orders.js";
import { piecesOfAll } from "../../../compiler/plan/values.js";
import { allMentionsIn, chainOf, noUses, pieceCopy } from "../../../compiler/spec/copy.js";
import type { Group, Mention, Piece, Value } from "../../../compiler/spec/tree.js";
import { examplesIn } from "../decide/natives.js";
import { hasDisposal } from "../questions.js";
import { refuse } from "../refusal.js";
import type { Context, Ejection } from "./context.js";
import { variableOf } from "./names.js";
import { joined, plain, printUntyped, type Code } from "./pieces.js";
import { lines } from "./text.js";
import { printDisposal, printMaking } from "./values.js";

/** The top level of every module counts as the file's own. */
const levelOf = ({ spec }: Ejection, group: Group): Group =>
  group.declaration ? group : spec.entry.root;

/** The group whose hooks look after a `once`. */
function ownerOf(ejection: Ejection, { node, copy }: Value): Group | undefined {
  const rewrite = copy.rewrites.get(node);
  return rewrite?.kind === "once" ? levelOf(ejection, rewrite.group) : undefined;
}

/** The variable that collects the disposals of a group's `once` values. */
export function cleanupOf(ejection: Ejection, group: Group): string {
  return ejection.variables.ours(levelOf(ejection, group), "cleanup");
}

export function disposesOfOnces(ejection: Ejection, group: Group): boolean {
  return ejection.spec.values.some(
    (value) => ownerOf(ejection, value) === group && hasDisposal(value),
  );
}

/** The piece that an argument of `fixture.once` is. A function that is given by name has none of its own. */
function pieceOf({ spec }: Ejection, value: Value, index: number): Piece | undefined {
  const argument = (value.node as Call).arguments[index];
  if (!argument) return undefined;
  const node = unwrap(argument);
  if (isFunction(node))
    return spec.pieces.find(({ copy }) => copy.root === node && copy.parent === value.copy);
  if (mayHaveEffects(node)) refuse({ node, copy: value.copy }, "Write this function in place.");
  return {
    copy: pieceCopy(node, value.copy),
    form: "expression",
    fn: undefined,
    written: undefined,
    runsIn: "group",
    noun: "a fixture",
    anchor: undefined,
    definition: undefined,
    overrides: [],
    uses: noUses(),
  };
}

/** What the examples and the hooks inside a group mention. Skipped examples mention nothing. */
export function mentionsInside({ plan }: Ejection, group: Group): Mention[] {
  const tests = examplesIn(group).map((example) => plan.examples.get(example)!);
  const running = tests.filter(({ isSkipped }) => !isSkipped);
  const groups = new Set(running.flatMap(({ example }) => chainOf(example.group)));
  const hookPieces = (steps: Step[]): Piece[] => steps.flatMap(({ hook }) => hook.piece ?? []);
  const ofTests = running.flatMap(({ example, steps, values }) => [
    ...hookPieces(steps),
    example.body!,
    ...piecesOfAll(values),
  ]);
  const ofGroups = [...groups].flatMap((each) => hookPieces(plan.groups.get(each)!.steps));
  return [...ofTests, ...ofGroups].flatMap(allMentionsIn);
}

/** Writes the code that makes each fixture of one group, the first time that it is asked for. */
export class GroupFixtures {
  private readonly group: Group;
  private readonly context: Context;
  private readonly made = new Set<Value>();

  constructor(group: Group, context: Context) {
    this.group = group;
    this.context = context;
  }

  /** Makes the group's fixtures that some mentions lead to, each after those that it leads to. */
  make(mentions: Mention[], isWanted: (value: Value) => boolean = () => true): Code {
    const parts: Code[] = [];
    const seen = new Set<Value>();
    const visit = (mentioned: Value): void => {
      const value = mentioned.partOf ?? mentioned;
      if (value.kind !== "once" || seen.has(value) || this.made.has(value)) return;
      seen.add(value);
      for (const inner of value.mentions ?? []) visit(inner.value);
      const isOwn = value.isFixture && ownerOf(this.context.ejection, value) === this.group;
      if (!isOwn || !isWanted(value)) return;
      if (value.anchor?.isConditional) refuse(value, "This fixture is declared under a condition.");
      this.made.add(value);
      parts.push(this.print(value));
    };
    for (const { value } of mentions) visit(value);
    return joined(parts);
  }

  // db = await connect(); cleanup.defer(() => db.close());
  private print(value: Value): Code {
    const { context } = this;
    const { ejection } = context;
    const { parent } = wrapped(value.node);
    // const { url, port } = fixture.once(…)
    const isTakenApart = parent.type === "VariableDeclarator" && parent.id.type !== "Identifier";
    const dispose = pieceOf(ejection, value, 1);
    const name = isTakenApart
      ? ejection.variables.ours(value, "made")
      : variableOf(ejection, value);
    const pattern = isTakenApart && printUntyped(parent.id, { ...context, copy: value.copy });
    const assign = (text: string): string => {
      if (!pattern) return `${name} = ${text};`;
      if (!dispose) return `(${pattern} = ${text});`;
      return lines([`const ${name} = ${text};`, `(${pattern} = ${name});`]);
    };
    const code = printMaking(pieceOf(ejection, value, 0)!, context, true, assign);
    const defer = `${cleanupOf(ejection, this.group)}.defer`;
    return dispose ? joined([code, plain(printDisposal(dispose, context, name, defer))]) : code;
  }
}
