// The old libraries share by name what a support file has at its top level. Variables have to be exported and imported.
import { Node, SyntaxKind } from "ts-morph";
import { Files } from "../../compiler/parse/files.js";
import { runsInPlace } from "./helpers.js";
import type { Candidate, Ties } from "./model.js";
import { mentionsIn, type Survey } from "./survey.js";
import { isFunction, RUNS_LATER, stringOf, Unsafe } from "./syntax.js";

const DECLARES =
  /^[xf]?(describe|context|suite|its?|test|specify|itBehavesLike|includeExamplesFor)\b/;

const namesIn = ({ survey }: Candidate): string[] => mentionsIn(survey).map(({ name }) => name);
const titlesIn = ({ survey }: Candidate): string[] =>
  survey.includes.flatMap(({ node }) => stringOf(node.getArguments()[0]) ?? []);
const atTop = (mentions: Survey["shared"]): string[] =>
  mentions.filter(({ scope }) => !scope.parent).map(({ name }) => name);
const globalsOf = ({ survey }: Candidate): string[] => [
  ...atTop(survey.defs),
  ...survey.defs.flatMap((def) => (def.scope.parent ? [] : def.aliases)),
];

/** The calls that run as a file loads, outside any function. */
function topCalls({ file }: Candidate): string[] {
  const calls = file.getDescendantsOfKind(SyntaxKind.CallExpression);
  const isKept = (fn: Node): boolean => isFunction(fn) && !runsInPlace(fn);
  return calls
    .filter((call) => !call.getFirstAncestor(isKept))
    .map((call) => call.getExpression().getText());
}

const isSpec = (candidate: Candidate): boolean =>
  topCalls(candidate).some((callee) => DECLARES.test(callee));

/** The file that a statement or a call loads, if it is a relative one. */
export function loadedBy(node: Node): string | undefined {
  const isRequire = Node.isCallExpression(node) && node.getExpression().getText() === "require";
  const specifier = Node.isImportDeclaration(node)
    ? node.getModuleSpecifierValue()
    : isRequire && stringOf(node.getArguments()[0]);
  if (!specifier || !specifier.startsWith(".")) return undefined;
  const importer = node.getSourceFile().getFilePath();
  return new Files().resolve(specifier, importer, isRequire ? "commonjs" : "esm");
}

const usesLibrary = ({
  survey: { defs, assignments, shared, includes, imports, shorthands },
}: Candidate): boolean =>
  [defs, assignments, shared, includes, imports].some(({ length }) => length > 0) ||
  shorthands.some(({ isIts }) => isIts);

/** Gives the ties of each file that is to be converted. */
export function tie(all: Candidate[]): Map<Candidate, Ties> {
  const supports = all.filter((each) => !isSpec(each));
  const sharesWith = (user: Candidate, title: string): Candidate | undefined => {
    const found = supports.filter(({ survey }) => atTop(survey.shared).includes(title));
    return found.length === 1 && !user.survey.shared.some(({ name }) => name === title)
      ? found[0]
      : undefined;
  };
  const direct = new Map(
    all.map((user) => {
      const loaded = user.file.getDescendants().flatMap((node) => loadedBy(node) ?? []);
      const names = namesIn(user);
      const isUsed = (support: Candidate): boolean =>
        titlesIn(user).some((title) => sharesWith(user, title) === support) ||
        globalsOf(support).some((name) => names.includes(name)) ||
        (loaded.includes(support.path) &&
          usesLibrary(user) &&
          namesIn(support).some((name) => names.includes(name)));
      return [user, supports.filter((support) => support !== user && isUsed(support))];
    }),
  );
  /** What a file uses comes before it. */
  const reachedFrom = (start: Candidate[], seen = new Set<Candidate>()): Candidate[] =>
    start.flatMap((each) => {
      if (seen.has(each)) return [];
      seen.add(each);
      return [...reachedFrom(direct.get(each)!, seen), each];
    });
  const used = reachedFrom([...direct.values()].flat());
  const ownerOf = (name: string): Candidate | undefined =>
    used.find((each) => globalsOf(each).includes(name)) ??
    used.find((each) => namesIn(each).includes(name));

  const members = all.filter(
    (each) =>
      usesLibrary(each) ||
      used.includes(each) ||
      (!supports.includes(each) && direct.get(each)!.length > 0),
  );
  const newTies = (each: Candidate): Ties => ({
    takes: [],
    gives: { values: new Set(), written: new Set(), shared: new Set() },
    family: [each],
  });
  const ties = new Map(members.map((each) => [each, newTies(each)]));
  for (const [user, own] of ties) {
    // A support file meets the values of every file that is used together with it.
    const together = members
      .map((each) => reachedFrom([each]))
      .filter((files) => files.includes(user) && (used.includes(user) || files.at(-1) === user));
    const met = new Set(
      together
        .flat()
        .flatMap((other) => (other !== user && used.includes(other) ? namesIn(other) : [])),
    );
    const written = [...user.survey.defs, ...user.survey.assignments].flatMap(
      ({ name, aliases }) => [name, ...aliases],
    );
    for (const from of used.filter((each) => each !== user)) {
      const values = [...new Set(namesIn(user))].filter(
        (name) => met.has(name) && ownerOf(name) === from,
      );
      const shared = [...new Set(titlesIn(user))].filter(
        (title) => sharesWith(user, title) === from,
      );
      if (values.length + shared.length === 0) continue;
      const { gives, family } = ties.get(from)!;
      own.takes.push({ from, values, shared });
      for (const name of values) gives.values.add(name);
      for (const name of values) if (written.includes(name)) gives.written.add(name);
      for (const title of shared) gives.shared.add(title);
      const joined = [...new Set([...own.family, ...family])];
      for (const each of joined) ties.get(each)!.family = joined;
    }
  }
  return ties;
}

/** Whether what one spec defines at its top level can be the `name` that another file reads. */
function reaches(spec: Candidate, reader: Candidate, name: string): boolean {
  if (!isSpec(reader)) return true;
  // Mocha has one root for all files. The other runners give each spec its own.
  if (spec.dialect !== "mocha") return !defines(reader, name);
  // There bdd-lazy-var refuses a second definition, so the two specs never run together. Under given2, the last one wins.
  return (
    !globalsOf(reader).includes(name) ||
    spec.survey.defs.some(({ library }) => library === "given2")
  );
}

function defines({ survey: { defs, assignments } }: Candidate, name: string): boolean {
  return [...defs, ...assignments].some((def) => def.name === name || def.aliases.includes(name));
}

function refuseForeignReads(candidate: Candidate, all: Map<Candidate, Ties>): void {
  const taken = all.get(candidate)!.takes.flatMap(({ values }) => values);
  const files = [...all.keys()];
  for (const { name, node } of candidate.survey.reads) {
    const isOwn = taken.includes(name) || globalsOf(candidate).includes(name);
    const provides = (other: Candidate): boolean =>
      globalsOf(other).includes(name) && (!isSpec(other) || reaches(other, candidate, name));
    if ((!isOwn && files.some(provides)) || !files.some((each) => defines(each, name)))
      throw new Unsafe(node, `"${name}" is defined outside this file.`);
  }
}

/** Refuses a file that shares something in a way that imports cannot. `unread` are the files that could not be surveyed. */
export function refuseLooseEnds(
  candidate: Candidate,
  all: Map<Candidate, Ties>,
  unread: Pick<Candidate, "file">[],
): void {
  const { survey, file } = candidate;
  const { takes, family } = all.get(candidate)!;
  const isSupport = !isSpec(candidate);
  const others = [...all.keys()].filter((other) => other !== candidate);
  refuseForeignReads(candidate, all);

  const isNeededBy = (other: Candidate, name: string): boolean => {
    const readsIt = other.survey.reads.some((read) => read.name === name);
    const includesIt = titlesIn(other).includes(name) && !atTop(other.survey.shared).includes(name);
    return includesIt || (readsIt && reaches(candidate, other, name));
  };
  const globals = [...survey.defs, ...survey.shared].filter(({ scope }) => !scope.parent);
  for (const { name, node } of globals) {
    const hasStranger = isSupport
      ? family.length === 1 || unread.some((other) => other.file.getFullText().includes(name))
      : others.some((other) => isNeededBy(other, name));
    if (hasStranger)
      throw new Unsafe(
        node,
        `"${name}" is defined for other files, which cannot be made to import it.`,
      );
    if (isSupport && takes.some(({ values }) => values.includes(name)))
      throw new Unsafe(node, `"${name}" is defined for all in two files.`);
  }

  const hasRootHooks =
    topCalls(candidate).some((callee) => RUNS_LATER.test(callee)) ||
    survey.defs.some((def) => def.isImmediate && !def.scope.parent);
  if (isSupport && family.length > 1 && hasRootHooks)
    throw new Unsafe(file, "It has root hooks. Make it a setup module first.");
  const reached = new Set(takes.map(({ from }) => from));
  for (const each of reached) for (const { from } of all.get(each)!.takes) reached.add(from);
  if (reached.has(candidate))
    throw new Unsafe(file, "It would have to import a file that imports it.");
}
