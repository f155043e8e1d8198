// Gives each marked variable its name back, or a number too where it would hide another or be hidden.
import { Refusal } from "../../../compiler/diagnostics/diagnostic.js";
import { entryOf } from "../../../compiler/lists.js";
import { parseModule, type Module } from "../../../compiler/parse/module.js";
import type { Scope } from "../../../compiler/parse/scope.js";
import type { Origin } from "../../../compiler/spec/tree.js";
import { SHORTHAND, WORD, type Variables } from "../print/variables.js";
import { refuse } from "../refusal.js";

const RESERVED_WORDS = new Set([
  "default",
  "class",
  "new",
  "function",
  "delete",
  "in",
  "for",
  "if",
  "await",
]);

function parse(code: string, at: Origin): Module {
  const { file, format } = at.copy.module;
  try {
    return parseModule(code, file, {
      isInModulePackage: () => format === "esm",
      isUnlimited: true,
    });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const marked = code.split("\n")[error.diagnostic.line - 1];
    const line = marked?.replace(/ǂ\d+|\/\*ǂ\*\//g, "").trim();
    return refuse(
      at,
      `Its plain form would not parse, at \`${line}\`. ${error.diagnostic.message}`,
    );
  }
}

/** For each name, the others that it must differ from. */
function findRivals({ scopes, top, references }: Module): Map<string, Set<string>> {
  const rivals = new Map<string, Set<string>>();
  // `user`, `user2` and `userǂ7` may all come to the same name.
  const stem = (name: string): string => name.replace(/\d*(ǂ\d+)?$/, "");
  const oppose = (name: string, scope: Scope): void => {
    for (const other of scope.bindings.keys()) {
      if (other === name || stem(other) !== stem(name)) continue;
      entryOf(rivals, name, () => new Set<string>()).add(other);
      entryOf(rivals, other, () => new Set<string>()).add(name);
    }
  };
  for (const scope of new Set([top, ...scopes.values()]))
    for (const { name, identifier } of scope.bindings.values()) {
      // A `var` may not share a name with what the blocks around its declaration declare.
      for (let node = identifier; node && node !== scope.node; node = node.parent)
        if (scopes.has(node)) oppose(name, scopes.get(node)!);
      oppose(name, scope);
    }
  // Nothing between a use and its declaration may have the same name.
  for (const reference of references) {
    let scope: Scope | undefined = reference.scope;
    while (scope && scope !== reference.binding?.scope) {
      oppose(reference.name, scope);
      scope = scope.parent;
    }
  }
  return rivals;
}

/** The final name of each marked variable. */
function chooseNames(module: Module, variables: Variables): Map<string, string> {
  const rivals = findRivals(module);
  const chosen = new Map<string, string>();
  const byRank = [...variables.all].sort(([, a], [, b]) => a.rank - b.rank);
  for (const [marked, { name }] of byRank) {
    const others = [...(rivals.get(marked) ?? [])];
    const taken = others.map((other) => (variables.all.has(other) ? chosen.get(other) : other));
    let candidate = RESERVED_WORDS.has(name) ? `${name}Value` : name;
    for (let count = 2; taken.includes(candidate); count += 1) candidate = `${name}${count}`;
    chosen.set(marked, candidate);
  }
  return chosen;
}

/** `user:` or `user as`, the mark of a shorthand, and the same name again. */
const SAME_ON_BOTH_SIDES = /([\p{ID_Continue}$]+)(?::| as)\/\*ǂ\*\/\1(?=\s*(?:[,}=]|\/[/*]))/gu;

export function withNames(code: string, variables: Variables, at: Origin): string {
  const module = parse(code, at);
  for (const { name, binding } of module.references) {
    const variable = binding ? undefined : variables.all.get(name);
    if (variable?.origin)
      refuse(
        variable.origin,
        `The code that uses \`${variable.name}\` has to move to where it cannot see it.`,
      );
  }

  const chosen = chooseNames(module, variables);
  const named = code.replace(WORD, (word) => chosen.get(word) ?? word);
  return named.replace(SAME_ON_BOTH_SIDES, "$1").replaceAll(SHORTHAND, " ");
}
