// Where each piece comes to stand in the output, and what a name means there.
import { entryOf } from "../lists.js";
import { hasOwnThis } from "../parse/analyse.js";
import { OF_THE_FUNCTION, type Binding, type Scope } from "../parse/scope.js";
import type { ExamplePlan, Plan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { declaresScope, isStrictAt } from "../spec/copy.js";
import type { Copy, Piece, Site, Spec } from "../spec/tree.js";
import type { Native } from "./form.js";

/** A place from which nothing is visible, which is how another module sees this one. */
export const ELSEWHERE = {} as Site;

/** The top-level hooks and definitions that other modules may inline. */
export function exportedPieces({ entry }: Spec): Piece[] {
  const pieces = entry.root.anchors.flatMap((anchor) => anchor.pieces);
  return pieces.filter(({ form, runsIn }) => form !== "held" && runsIn !== "suite");
}

const noSites = (): Set<Site> => new Set();

export class Sites {
  private readonly hosts = new Map<Copy, Set<Site>>();

  constructor(plan: Plan, native: Native | undefined, isShared: boolean) {
    const { entry } = plan.spec;
    this.placeInTests(plan);
    for (const { group, steps } of plan.groups.values()) {
      const moved = steps.filter(({ hook }) => !native?.inPlace.has(hook));
      for (const { hook } of moved)
        this.place(hook.piece!, group.declaration ? group.site : entry.root.site);
    }
    for (const { hook } of plan.suites.get(entry)?.steps ?? [])
      this.place(hook.piece!, entry.root.site);
    if (isShared) for (const piece of exportedPieces(plan.spec)) this.place(piece, ELSEWHERE);
  }

  /** Every site where a copy stands. */
  hostsOf(copy: Copy): Site[] {
    return copy.host ? [copy.host] : [...(this.hosts.get(copy) ?? [])];
  }

  isPlaced({ copy }: Piece): boolean {
    return this.hosts.has(copy);
  }

  /** Strict code that is inlined into a sloppy script has to say that it is strict. */
  losesStrictness({ fn, copy }: Piece): boolean {
    if (fn?.scope.parent?.isStrict !== true) return false;
    return this.hostsOf(copy).some((host) => host !== ELSEWHERE && !isStrictAt(host));
  }

  private placeInTests({ examples }: Plan): void {
    let previous: ExamplePlan | undefined;
    for (const planned of examples.values()) {
      const { example, steps, values, isSkipped } = planned;
      if (isSkipped) continue;
      if (example.body!.copy.closure) this.place(example.body!, example.site);
      const hasSameCode = previous?.steps === steps && previous.values === values;
      if (hasSameCode && previous!.example.site === example.site) continue;
      previous = planned;
      for (const { hook } of steps) if (hook.piece) this.place(hook.piece, example.site);
      for (const piece of piecesOfAll(values)) this.place(piece, example.site);
    }
  }

  private place({ copy }: Piece, site: Site): void {
    entryOf(this.hosts, copy, noSites).add(site);
  }
}

/** A variable, and the copy that holds it. The `this` of a function that does not use it has no binding. */
export interface Seen {
  binding: Binding | undefined;
  copy: Copy;
}

/** What a name means at a site of the output. */
export function visibleAt(name: string, from: Site): Seen | undefined {
  if (from === ELSEWHERE) return undefined;
  const belongsToFunction = OF_THE_FUNCTION.includes(name);
  for (let site: Site | undefined = from; site; site = site.copy.host) {
    let scope: Scope | undefined = site.scope;
    while (scope && declaresScope(site.copy, scope)) {
      const binding = scope.bindings.get(name);
      if (binding || (belongsToFunction && hasOwnThis(scope))) return { binding, copy: site.copy };
      scope = scope.parent;
    }
  }
  return undefined;
}
