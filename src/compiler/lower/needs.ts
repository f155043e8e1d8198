// What a file needs of the runtime. A feature is left out only where the source shows that nothing uses it.
import type { Modifier } from "../dialects/dialect.js";
import { parametersOf } from "../parse/ast.js";
import { usesImplicit } from "../parse/scope.js";
import type { Plan } from "../plan/plan.js";
import { subjectIndexOf } from "../spec/copy.js";
import type { Declaration, Group, Hook, Piece } from "../spec/tree.js";
import type { Needs } from "./form.js";
import { declarationsIn, mayHaveModifier } from "./groups.js";
import { textOfTitle } from "./names.js";

/** Whether a callback may look at its argument at `index`, which is the example or the group. */
function mayTake({ written, fn }: Piece, index: number): boolean {
  if (!written || (fn && usesImplicit(fn.scope, "arguments"))) return true;
  const parameters = parametersOf(written);
  const isOpaque = !fn && written.type !== "ArrowFunctionExpression";
  return isOpaque || parameters.length > index || parameters.at(-1)?.type === "RestElement";
}

const hookTakesSubject = ({ piece, declares, kind }: Hook): boolean =>
  piece !== undefined && !declares && mayTake(piece, subjectIndexOf(kind));

const isEmpty = ({ children }: Group): boolean => children.length === 0;

/** Whether only run time can tell a declaration's title, or whether and how often it is reached. */
function isComputed(declaration: Declaration): boolean {
  const { isConditional, loop, includedAt } = declaration;
  const isAlwaysInPlace = !isConditional && !loop && includedAt.length === 0;
  return !isAlwaysInPlace || textOfTitle(declaration) === undefined;
}

export function needsOf(plan: Plan): Needs {
  const { spec, groups, examples } = plan;
  const declarations = declarationsIn(plan);
  const hooks = [...groups.keys()].flatMap((group) => group.hooks);
  const bodies = [...examples.keys()].map(({ body }) => body);
  const mayHaveKey = (wanted: string): boolean =>
    declarations.some(({ meta }) => meta.some(({ key }) => key === undefined || key === wanted));
  const mayHave = (...modifiers: Modifier[]): boolean =>
    modifiers.some((modifier) => declarations.some((each) => mayHaveModifier(each, modifier)));

  const hasDialect =
    hooks.some(({ dialect }) => !dialect.isOwn) ||
    declarations.some(({ macro }) => !macro.dialect.isOwn);
  const isHandedOut =
    hooks.some(hookTakesSubject) || bodies.some((body) => body && mayTake(body, 0));
  const mayLackBody =
    bodies.some((body) => !body || body.form === "held") ||
    [...examples.values()].some(({ isSkipped }) => isSkipped);
  const hasFocus = mayHave("only");
  const hasModifiers = mayHave("skip", "todo", "concurrent") || mayHaveKey("skip");
  const hasEmptyGroup = [...groups.keys()].some((group) => group.declaration && isEmpty(group));
  return {
    computedTests: declarations.some(isComputed) || hasEmptyGroup,
    modifiers: hasFocus || hasModifiers || mayLackBody,
    focus: hasFocus,
    retries: hasDialect || mayHaveKey("retry"),
    clocks:
      hasDialect || mayHaveKey("timeout") || hooks.some(({ timeout }) => timeout !== undefined),
    members: hasDialect || isHandedOut || mayHave("pending", "fails", "todo"),
    values: spec.hasReaders || spec.libraries.length > 0 || spec.setups.length > 0,
    metadata: declarations.some(({ meta }) => meta.length > 0),
  };
}
