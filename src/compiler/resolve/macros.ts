import type { Chained, Dialect, Modifier } from "../dialects/dialect.js";
import type { Macro, Meaning } from "../spec/tree.js";

const CHAINED = new Set<Modifier | Chained>(["each", "for", "skipIf", "runIf", "extend"]);
const isChained = (member: Modifier | Chained): member is Chained => CHAINED.has(member);

export function macroNamed(dialect: Dialect, name: string): Macro | undefined {
  const word = Object.hasOwn(dialect.vocabulary.words, name)
    ? dialect.vocabulary.words[name]
    : undefined;
  const modifiers = word && "modifier" in word && word.modifier ? [word.modifier] : [];
  return (
    word && { type: "macro", name: name === "default" ? "test" : name, word, dialect, modifiers }
  );
}

// it.skip, describe.each, test.beforeEach
export function memberOfMacro(macro: Macro, key: string): Macro | undefined {
  const { word, dialect } = macro;
  if (word.role === "value" && word.members && Object.hasOwn(word.members, key))
    return { ...macro, name: `${macro.name}.${key}`, word: word.members[key]! };
  const members =
    word.role === "group" || word.role === "example" ? dialect.vocabulary.members[word.role] : {};
  const member =
    Object.hasOwn(members, key) && !macro.awaits && !macro.table ? members[key] : undefined;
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
  return {
    ...macro,
    awaits: undefined,
    ...(awaits === "extend" ? { hasFixtures: true } : { isOpen: true }),
  };
}

/** A macro that nothing about is left to run time, so that no variable need hold it. */
export function isClosedMacro(meaning: Meaning | undefined): meaning is Macro {
  return (
    meaning?.type === "macro" &&
    !meaning.isOpen &&
    !meaning.hasFixtures &&
    !meaning.table &&
    meaning.awaits !== "extend"
  );
}

// condition ? describe : describe.skip
export function choiceOf(
  options: (Meaning | undefined)[],
  isDeclaring: (option: Meaning | undefined) => boolean,
): Meaning | undefined {
  const macros = options.filter((option) => option?.type === "macro");
  const others = options.filter((option) => option?.type !== "macro");
  const declaring = others.filter((option) => option?.type === "unclear" || isDeclaring(option));
  const [first] = macros;
  if (!first) return declaring.length > 0 ? { type: "unclear" } : undefined;

  const kindOf = ({ word, dialect, awaits, table, hasFixtures, modifiers }: Macro): string =>
    [
      word.role === "hook" ? word.kind + word.scope : word.role,
      dialect.name,
      awaits,
      table,
      hasFixtures,
      modifiers.includes("fresh"),
    ].join();
  const alternatives = [...others, ...macros.flatMap((macro) => macro.otherwise ?? [])];
  const [only] = alternatives;
  const isChoosable =
    ["group", "example", "hook"].includes(first.word.role) && !first.hasFixtures && !first.table;
  const hasOneAlternative =
    alternatives.length === 1 && typeof only === "object" && only.type === "closure";
  if (
    !isChoosable ||
    macros.some((macro) => kindOf(macro) !== kindOf(first)) ||
    (declaring.length > 0 && !hasOneAlternative)
  )
    return { type: "unclear" };
  const otherwise = hasOneAlternative ? only : alternatives.length > 0 ? "unknown" : undefined;
  return {
    ...first,
    modifiers: first.modifiers.filter((modifier) => modifier === "fresh"),
    isOpen: true,
    otherwise,
  };
}
