// Refuses a file that shares something in a way that imports cannot express.
import { Node, type SourceFile } from "ts-morph";
import type { Candidate, Ties } from "./model.js";
import { calledAtTop, globalsOf, globalTitlesOf, isAtTop, isSpec, titlesIn } from "./sharing.js";
import { namesDefinedIn } from "./survey.js";
import { Unsafe } from "./syntax.js";
import { takesLaterCode } from "./words.js";

type AllTies = Map<Candidate, Ties>;

const defines = ({ survey }: Candidate, name: string): boolean =>
  namesDefinedIn(survey).includes(name);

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

/** Whether a file that could not be surveyed has a name in an identifier or a string: `$user`, `get.user`, `"!user"`. */
function mayMention(file: SourceFile, name: string): boolean {
  return file.getDescendants().some((node) => {
    if (Node.isIdentifier(node)) return [name, `$${name}`].includes(node.getText());
    return Node.isLiteralLike(node) && node.getLiteralText().includes(name);
  });
}

function refuseForeignReads(candidate: Candidate, all: AllTies): void {
  const taken = all.get(candidate)!.takes.flatMap(({ values }) => values);
  const files = [...all.keys()];
  for (const { name, node } of candidate.survey.reads) {
    const isOwn = taken.includes(name) || globalsOf(candidate).includes(name);
    const provides = (other: Candidate): boolean =>
      globalsOf(other).includes(name) && (!isSpec(other) || reaches(other, candidate, name));
    const isForeign = !isOwn && files.some(provides);
    if (isForeign || !files.some((each) => defines(each, name)))
      throw new Unsafe(node, `"${name}" is defined outside this file.`);
  }
}

/** Refuses a definition at the top level that files may rely on which will not import it. */
function refuseUnreachableUsers(candidate: Candidate, all: AllTies, unread: SourceFile[]): void {
  const { defs, shared } = candidate.survey;
  const { takes, family } = all.get(candidate)!;
  const isSupport = !isSpec(candidate);
  const isNeededBy = (other: Candidate, name: string): boolean => {
    const readsIt = other.survey.reads.some((read) => read.name === name);
    const includesIt = titlesIn(other).includes(name) && !globalTitlesOf(other).includes(name);
    return includesIt || (readsIt && reaches(candidate, other, name));
  };
  const hasUnreachableUser = (name: string): boolean => {
    // The users of a support file that has no family are among the files that were not named.
    if (isSupport) return family.length === 1 || unread.some((file) => mayMention(file, name));
    // No file may import a spec.
    return [...all.keys()].some((other) => other !== candidate && isNeededBy(other, name));
  };
  for (const { name, node } of [...defs, ...shared].filter(isAtTop)) {
    if (hasUnreachableUser(name))
      throw new Unsafe(
        node,
        `"${name}" is defined for other files, which cannot be made to import it.`,
      );
    if (isSupport && takes.some(({ values }) => values.includes(name)))
      throw new Unsafe(node, `"${name}" is defined for all in two files.`);
  }
}

function refuseRootHooks(candidate: Candidate, { family }: Ties): void {
  if (isSpec(candidate) || family.length === 1) return;
  const hasRootHooks =
    calledAtTop(candidate).some(takesLaterCode) ||
    candidate.survey.defs.some((def) => def.isImmediate && isAtTop(def));
  if (hasRootHooks)
    throw new Unsafe(candidate.file, "It has root hooks. Make it a setup module first.");
}

function refuseCircle(candidate: Candidate, all: AllTies): void {
  const importsOf = (each: Candidate): Candidate[] => all.get(each)!.takes.map(({ from }) => from);
  const reached = new Set(importsOf(candidate));
  for (const each of reached) for (const next of importsOf(each)) reached.add(next);
  if (reached.has(candidate))
    throw new Unsafe(candidate.file, "It would have to import a file that imports it.");
}

/** `unread` are the files that could not be surveyed. */
export function refuseLooseEnds(candidate: Candidate, all: AllTies, unread: SourceFile[]): void {
  refuseForeignReads(candidate, all);
  refuseUnreachableUsers(candidate, all, unread);
  refuseRootHooks(candidate, all.get(candidate)!);
  refuseCircle(candidate, all);
}
