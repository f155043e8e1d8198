// What the words of a dialect stand for, with their members, and a choice between them.
import type { Chained, Dialect, Modifier, Word } from "../dialects/dialect.js";
import type { Macro, Meaning } from "../spec/tree.js";

const CHAINED = new Set<Modifier | Chained>(["each", "for", "skipIf", "runIf", "extend"]);
const isChained = (member: Modifier | Chained): member is Chained => CHAINED.has(member);

function wordNamed({ vocabulary: { words } }: Dialect, name: string): Word | undefined {
  return Object.hasOwn(words, name) ? words[name] : undefined;
}

/** The role of a dialect's word, unless it is only a helper. */
export function declaringRoleOf(dialect: Dialect, name: string): Word["role"] | undefined {
  const role = wordNamed(dialect, name)?.role;
  return role === "helper" ? undefined : role;
}

export function macroNamed(dialect: Dialect, name: string): Macro | undefined {
  const word = wordNamed(dialect, name);
  if (!word) return undefined;
  const modifiers = "modifier" in word && word.modifier ? [word.modifier] : [];
  const macro: Macro = {
    type: "macro",
    name: name === "default" ? "test" : name,
    word,
    dialect,
    modifiers,
  };
  return "makesTests" in word ? { ...macro, awaits: "extend" } : macro;
}

// it.skip, describe.each, test.beforeEach
export function memberOfMacro(macro: Macro, key: string): Macro | undefined {
  const { word, dialect } = macro;
  if (word.role === "value" && word.members && Object.hasOwn(word.members, key))
    return { ...macro, name: `${macro.name}.${key}`, word: word.members[key]! };
  const members =
    word.role === "group" || word.role === "example" ? dialect.vocabulary.members[word.role] : {};
  const takesModifiers = !macro.awaits && !macro.table;
  const member = takesModifiers && Object.hasOwn(members, key) ? members[key] : undefined;
  if (member)
    return isChained(member)
      ? { ...macro, awaits: member }
      : { ...macro, modifiers: [...macro.modifiers, member] };
  if (word.role === "example" && dialect.vocabulary.wordsOnTest?.test(key))
    return macroNamed(dialect, key);
  if (dialect.vocabulary.plainMembers?.includes(key)) return undefined;
  return { ...macro, unknownMember: macro.unknownMember ?? key };
}

// it.each(table), it.skipIf(condition), test.extend(fixtures)
export function applied(macro: Macro): Macro | undefined {
  const { awaits } = macro;
  if (!awaits) return undefined;
  if (awaits === "each" || awaits === "for") return { ...macro, awaits: undefined, table: awaits };
  if (awaits === "extend") return { ...macro, awaits: undefined, hasFixtures: true };
  return { ...macro, awaits: undefined, isOpen: true };
}

/** Whether all is known of a macro at compile time, so that no variable need hold it. */
export function isClosedMacro(meaning: Meaning | undefined): meaning is Macro {
  if (meaning?.type !== "macro" || meaning.isOpen || meaning.table) return false;
  return !meaning.hasFixtures && meaning.awaits !== "extend";
}

/** Two macros of one kind are compiled alike, whichever of them run time chooses. */
function kindOf({ word, dialect, awaits, table, hasFixtures, modifiers }: Macro): string {
  const role = word.role === "hook" ? word.kind + word.scope : word.role;
  return [role, dialect.name, awaits, table, hasFixtures, modifiers.includes("fresh")].join();
}

function isChoosable({ word, hasFixtures, table }: Macro): boolean {
  return ["group", "example", "hook"].includes(word.role) && !hasFixtures && !table;
}

// condition ? describe : describe.skip
export function choiceOf(
  options: (Meaning | undefined)[],
  isDeclaring: (option: Meaning | undefined) => boolean,
): Meaning | undefined {
  const macros = options.filter((option) => option?.type === "macro");
  const others = options.filter((option) => option?.type !== "macro");
  const othersDeclare = others.some((option) => option?.type === "unclear" || isDeclaring(option));
  const [first] = macros;
  if (!first) return othersDeclare ? { type: "unclear" } : undefined;
  if (!isChoosable(first) || macros.some((macro) => kindOf(macro) !== kindOf(first)))
    return { type: "unclear" };

  // The one alternative to a macro may be a function, which is then expanded beside it.
  const alternatives = [...others, ...macros.flatMap((macro) => macro.otherwise ?? [])];
  const only = alternatives.length === 1 ? alternatives[0] : undefined;
  const fn = typeof only === "object" && only.type === "closure" ? only : undefined;
  if (othersDeclare && !fn) return { type: "unclear" };
  const otherwise = fn ?? (alternatives.length > 0 ? "unknown" : undefined);
  return { ...opened(first), otherwise };
}

/** A macro whose modifiers only run time knows. Whether a group is fresh cannot wait that long. */
export function opened(macro: Macro): Macro {
  const modifiers = macro.modifiers.filter((modifier) => modifier === "fresh");
  return { ...macro, modifiers, isOpen: true };
}
