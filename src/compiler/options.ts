import type { Config } from "../index.js";
import { DIALECT_TABLE } from "./dialects/index.js";
import type { DialectName, TargetName } from "./option-names.js";
import { TARGET_TABLE } from "./targets/index.js";

export const TARGETS = Object.keys(TARGET_TABLE) as TargetName[];
export const DIALECTS = Object.keys(DIALECT_TABLE) as DialectName[];
export const HELPERS = ["inline", "import"] as const satisfies Config["helpers"][];
export const ORDERS = ["rspec", "jest", "source", "quick"] as const satisfies Config["order"][];

/** A wrong call, as opposed to a wrong spec. */
export class OptionError extends Error {
  override name = "OptionError";
}

type Rule = { expected: string; accepts(value: unknown): boolean };

const oneOf = (choices: readonly string[]): Rule => ({
  expected: `one of ${choices.join(", ")}`,
  accepts: (value) => choices.includes(value as string),
});

const oneOrMore = (noun: string): Rule => ({
  expected: `a ${noun} or a list of ${noun}s`,
  accepts: (value) => [value].flat().every((each) => typeof each === "string"),
});

const RULES: Record<keyof Config, Rule> = {
  target: oneOf(TARGETS),
  dialect: oneOf(DIALECTS),
  order: oneOf(ORDERS),
  setup: oneOrMore("path"),
  include: oneOrMore("glob"),
  exclude: oneOrMore("glob"),
  helpers: oneOf(HELPERS),
  forbidOnly: { expected: "true or false", accepts: (value) => typeof value === "boolean" },
};

/** Names the first wrong or misspelt option. `others` are the keys that the caller takes besides the common ones. */
export function checkOptions(options: object, where: string, others: string[] = []): void {
  for (const [key, value] of Object.entries(options)) {
    if (others.includes(key) || value === undefined) continue;
    if (!Object.hasOwn(RULES, key)) {
      const known = [...Object.keys(RULES), ...others].join(", ");
      throw new OptionError(`Unknown option "${key}" in ${where}. The options are ${known}.`);
    }
    const { accepts, expected } = RULES[key as keyof Config];
    if (accepts(value)) continue;
    const given = JSON.stringify(value);
    throw new OptionError(`The option "${key}" in ${where} must be ${expected}, not ${given}.`);
  }
}

export function setupFiles({ setup }: Pick<Config, "setup">): string[] {
  return [setup ?? []].flat();
}
