// What some code mentions. Fixtures are made by this rule, so it goes by the text alone, and docs/fixtures.md freezes it.
import { contains } from "../parse/ast.js";
import type { Mention, Origin, Value } from "../spec/tree.js";
import type { Code, Edge } from "./graph.js";
import type { Table } from "./table.js";

/** The other edges say what runs, which an analysis may get better at seeing. */
const TEXTUAL = new Set<Edge["kind"]>(["holds", "names", "declared"]);

/** The names that led somewhere, last first. Trails share their starts. */
interface Trail {
  name: Origin;
  before: Trail | undefined;
}

interface Visit {
  code: Code;
  /** The index of the next of its mentions to be read. */
  next: number;
  isDirect: boolean;
  trail: Trail | undefined;
}

function namesOn(last: Trail): Origin[] {
  const names: Origin[] = [];
  for (let trail: Trail | undefined = last; trail; trail = trail.before) names.push(trail.name);
  return names.reverse();
}

/** In the order of the text. `start` is the code of `root`, or a function that stands for it. */
export function mentionsIn(table: Table, start: Code, root: Origin): Mention[] {
  // On an override's right side a value's own name means the definition before, and in a helper it does not.
  const own = new Map<Value, Mention>();
  const elsewhere = new Map<Value, Mention>();
  const mentions: Mention[] = [];
  /** For each code that has been read, whether it was reached directly. */
  const visited = new Map([[start, true]]);
  const stack: Visit[] = [{ code: start, next: 0, isDirect: true, trail: undefined }];

  function note(value: Value, trail: Trail, isDirect: boolean): void {
    const { node, copy } = trail.name;
    const isOwn = copy.module === root.copy.module && contains(root.node, node);
    const known = isOwn ? own : elsewhere;
    const earlier = known.get(value);
    if (earlier) {
      earlier.isDirect ||= isDirect;
      return;
    }
    const mention = { value, isDirect, names: namesOn(trail) };
    known.set(value, mention);
    mentions.push(mention);
  }

  while (stack.length > 0) {
    const visit = stack.at(-1)!;
    const step = visit.code.facts().mentions[visit.next];
    visit.next += 1;
    if (!step) {
      stack.pop();
      continue;
    }
    const node = step.kind === "touch" ? step.node : step.name;
    const copy = visit.code.origin?.copy;
    const trail = node && copy ? { name: { node, copy }, before: visit.trail } : visit.trail;
    if (step.kind === "touch") {
      if (step.isRead) note(step.value, trail!, visit.isDirect);
      continue;
    }
    if (!TEXTUAL.has(step.kind) || step.isMethod || !table.mayTouch(step)) continue;
    const isDirect = visit.isDirect && step.isCalledByName === true;
    // Code is read a second time only to find that its mentions are direct after all.
    const wasDirect = visited.get(step.to);
    const isNews = wasDirect === undefined || (isDirect && !wasDirect);
    if (!isNews) continue;
    visited.set(step.to, isDirect);
    stack.push({ code: step.to, next: 0, isDirect, trail });
  }
  return mentions;
}
