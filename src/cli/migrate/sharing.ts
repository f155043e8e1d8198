// What a file offers to other files, and what it asks of them.
import { SyntaxKind, type Node } from "ts-morph";
import { runsInPlace } from "./helpers.js";
import type { Candidate } from "./model.js";
import { mentionsIn, namesOf, type Mention } from "./survey.js";
import { headNameOf, isFunction, stringOf } from "./syntax.js";
import { EXAMPLES, GROUPS, INCLUDERS } from "./words.js";

export const isAtTop = ({ scope }: Mention): boolean => !scope.parent;

/** The values that a file defines or reads. */
export const namesIn = ({ survey }: Candidate): string[] =>
  mentionsIn(survey).map(({ name }) => name);
/** The values that a file defines at its top level, and so for all files. */
export const globalsOf = ({ survey }: Candidate): string[] =>
  survey.defs.filter(isAtTop).flatMap(namesOf);

/** The titles of the shared examples that a file includes. */
export const titlesIn = ({ survey }: Candidate): string[] =>
  survey.includes.flatMap(({ node }) => stringOf(node.getArguments()[0]) ?? []);
/** The titles of the shared examples that a file defines for all files. */
export const globalTitlesOf = ({ survey }: Candidate): string[] =>
  survey.shared.filter(isAtTop).map(({ name }) => name);

/** The names that a file calls as it loads, outside any function. */
export function calledAtTop({ file }: Candidate): string[] {
  const calls = file.getDescendantsOfKind(SyntaxKind.CallExpression);
  const isKept = (fn: Node): boolean => isFunction(fn) && !runsInPlace(fn);
  return calls.filter((call) => !call.getFirstAncestor(isKept)).map(headNameOf);
}

/** A file that declares no examples as it loads is a support file. */
export const isSpec = (candidate: Candidate): boolean =>
  calledAtTop(candidate).some(
    (word) => GROUPS.has(word) || EXAMPLES.has(word) || INCLUDERS.has(word),
  );
