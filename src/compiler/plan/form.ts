// A plan: for each example and each group, its hooks in order and the definitions that win.
import type { Order } from "../option-names.js";
import type { Example, Group, Spec, Unit } from "../spec/tree.js";
import type { KnownMeta } from "./filters.js";
import type { InForce } from "./in-force.js";
import type { Surroundings } from "./surroundings.js";
import type { PlannedValue } from "./values.js";

export interface ExamplePlan extends Surroundings {
  example: Example;
  parent: GroupPlan;
  isSkipped: boolean;
  values: PlannedValue[];
}

export interface GroupPlan extends Surroundings {
  group: Group;
  parent: GroupPlan | undefined;
  /** Outermost first, starting with the setup modules and ending with this group. */
  chain: Group[];
  meta: KnownMeta;
  inForce: InForce;
  isSkipped: boolean;
  /** Whether an example in it may run. */
  isEntered: boolean;
}

export interface Plan {
  spec: Spec;
  order: Order;
  examples: Map<Example, ExamplePlan>;
  groups: Map<Group, GroupPlan>;
  /** The suite hooks of each setup module, outermost first. */
  suites: Map<Unit, Surroundings>;
}
