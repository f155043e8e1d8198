// The old libraries share by name what a support file has at its top level. Variables have to be exported and imported.
import type { Node } from "ts-morph";
import { Files } from "../../compiler/parse/files.js";
import type { Candidate, Ties } from "./model.js";
import { globalsOf, globalTitlesOf, isSpec, namesIn, titlesIn } from "./sharing.js";
import { namesDefinedIn } from "./survey.js";
import { isRequire, specifierOf } from "./syntax.js";

/** The file that `import "./a.js"` or `require("./a.js")` loads. */
export function loadedBy(node: Node): string | undefined {
  const specifier = specifierOf(node);
  if (!specifier?.startsWith(".")) return undefined;
  const importer = node.getSourceFile().getFilePath();
  return new Files().resolve(specifier, importer, isRequire(node) ? "commonjs" : "esm");
}

/** A read alone does not count: `$element` may be any global. */
function usesLibrary({ survey }: Candidate): boolean {
  const { defs, assignments, shared, includes, imports, shorthands } = survey;
  const uses = [...defs, ...assignments, ...shared, ...includes, ...imports];
  return uses.length > 0 || shorthands.some(({ isIts }) => isIts);
}

/** The support file from which a file gets the shared examples with a title, if just one has them. */
function sharerOf(user: Candidate, title: string, supports: Candidate[]): Candidate | undefined {
  if (user.survey.shared.some(({ name }) => name === title)) return undefined;
  const found = supports.filter((each) => globalTitlesOf(each).includes(title));
  return found.length === 1 ? found[0] : undefined;
}

/** The support files that a file uses directly. */
function supportsOf(user: Candidate, supports: Candidate[]): Candidate[] {
  const loaded = user.file.getDescendants().flatMap((node) => loadedBy(node) ?? []);
  const sharers = titlesIn(user).map((title) => sharerOf(user, title, supports));
  const names = new Set(namesIn(user));
  const isMentioned = (name: string): boolean => names.has(name);
  const isUsed = (support: Candidate): boolean => {
    if (sharers.includes(support) || globalsOf(support).some(isMentioned)) return true;
    // The helpers of a file that is loaded may read or define the user's values.
    return loaded.includes(support.path) && usesLibrary(user) && namesIn(support).some(isMentioned);
  };
  return supports.filter((support) => support !== user && isUsed(support));
}

/** Some files and all that they use. What a file uses comes before it. */
function reachedFrom(start: Candidate[], direct: Map<Candidate, Candidate[]>): Candidate[] {
  const seen = new Set<Candidate>();
  const visit = (each: Candidate): Candidate[] => {
    if (seen.has(each)) return [];
    seen.add(each);
    return [...direct.get(each)!.flatMap(visit), each];
  };
  return start.flatMap(visit);
}

/** Notes on both sides that a file takes something from another, and joins their families. */
function link(ties: Map<Candidate, Ties>, user: Candidate, taken: Ties["takes"][number]): void {
  const own = ties.get(user)!;
  const { gives, family } = ties.get(taken.from)!;
  const written = namesDefinedIn(user.survey);
  own.takes.push(taken);
  for (const name of taken.values) {
    gives.values.add(name);
    if (written.includes(name)) gives.written.add(name);
  }
  for (const title of taken.shared) gives.shared.add(title);
  const joined = [...new Set([...own.family, ...family])];
  for (const each of joined) ties.get(each)!.family = joined;
}

const untied = (candidate: Candidate): Ties => ({
  takes: [],
  gives: { values: new Set(), written: new Set(), shared: new Set() },
  family: [candidate],
});

/** Returns the ties of each file that is to be converted. */
export function tie(all: Candidate[]): Map<Candidate, Ties> {
  const supports = all.filter((each) => !isSpec(each));
  const direct = new Map(all.map((user) => [user, supportsOf(user, supports)]));
  const used = reachedFrom([...direct.values()].flat(), direct);
  const isSpecWithSupport = (each: Candidate): boolean =>
    !supports.includes(each) && direct.get(each)!.length > 0;
  const members = all.filter(
    (each) => usesLibrary(each) || used.includes(each) || isSpecWithSupport(each),
  );

  /** The support file that gets the variable for a name. */
  const ownerOf = (name: string): Candidate | undefined =>
    used.find((each) => globalsOf(each).includes(name)) ??
    used.find((each) => namesIn(each).includes(name));

  /** The values of the support files that are loaded together with a file, by any spec. */
  function namesMetBy(user: Candidate): Set<string> {
    const starts = used.includes(user) ? members : [user];
    const loads = starts.map((each) => reachedFrom([each], direct));
    const together = loads.filter((files) => files.includes(user)).flat();
    const others = together.filter((other) => other !== user && used.includes(other));
    return new Set(others.flatMap(namesIn));
  }

  const ties = new Map(members.map((each) => [each, untied(each)]));
  for (const user of members) {
    const met = namesMetBy(user);
    const names = [...new Set(namesIn(user))].filter((name) => met.has(name));
    const titles = [...new Set(titlesIn(user))];
    for (const from of used.filter((each) => each !== user)) {
      const values = names.filter((name) => ownerOf(name) === from);
      const shared = titles.filter((title) => sharerOf(user, title, supports) === from);
      if (values.length + shared.length > 0) link(ties, user, { from, values, shared });
    }
  }
  return ties;
}
