import type { Plan } from "../plan/plan.js";
import type { Group, Spec } from "../spec/tree.js";
import type { Target } from "../targets/target.js";
import type { FlatStep, Native, Storage } from "./form.js";
import type { Links } from "./links.js";
import type { Names } from "./names.js";
import type { Sites } from "./sites.js";

/** What the passes share. */
export interface Lowerer {
  spec: Spec;
  plan: Plan;
  target: Target;
  names: Names;
  links: Links;
  sites: Sites;
  isShared: boolean;
  native: Native | undefined;
  /** Whether some group may set a timeout for its hooks. */
  hasSuiteSettings: boolean;
  /** False keeps every value in a cell. Tests compare the two. */
  usesVariables: boolean;
  /** Computes something once for each key, so that neighbouring tests can share it. */
  memo<Result>(table: string, key: object, compute: () => Result): Result;
}

/** The test or the group whose steps are being lowered. */
export interface Setting {
  subject: "example" | "group";
  /** `parent`, `body` and `storage` are set only for a test. */
  parent?: Group;
  body?: FlatStep;
  storage?: Storage;
  /** Whether the runtime must be told where the body begins. */
  marksBody: boolean;
  /** Whether the runtime must be told where teardown begins. */
  endsBody?: boolean;
  /** The steps are only listed, for the slots of a runner. */
  isListed?: boolean;
  /** Whether clean-ups may be registered while it runs. */
  mayCleanUp: boolean;
  /** Whether a name is needed by anything inside the around hooks. */
  needs(name: string): boolean;
}
