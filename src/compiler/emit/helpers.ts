import type { Module } from "../parse/module.js";
import { NEWLINE, type Doc } from "./doc.js";
import type { Helper, Part } from "./helper.js";
import { HELPERS } from "./helpers.generated.js";
import type { Names } from "./names.js";

const BY_NAME = new Map(HELPERS.map((helper) => [helper.when, helper]));
/** Helpers that are called only outside the tests. */
const AT_LOAD = new Set(["test", "teardown"]);
const texts = new Map<string, { text: string; globals: string[] }>();

/** The helpers that one module uses, and the names that it knows them by. */
export class Helpers {
  private readonly names: Names;
  private readonly locals = new Map<string, string>();
  private readonly members = new Set<string>();

  constructor(names: Names) {
    this.names = names;
  }

  use(helper: string): string {
    if (!this.locals.has(helper))
      this.locals.set(helper, AT_LOAD.has(helper) ? this.names.atLoad(helper) : this.names.fresh(helper));
    return this.locals.get(helper)!;
  }

  /** `subject.member`, which keeps that member of the helpers' classes. */
  member(subject: string, member: string): string {
    this.keep(member);
    return `${subject}.${member}`;
  }

  /** Keeps members that the user's own code may use, and the statements that are marked with these names. */
  keep(...members: string[]): void {
    for (const member of members) this.members.add(member);
  }

  /** The line that takes the helpers at the top of the module, and the function at the bottom that holds them. */
  write(module: Module): { top: Doc[]; bottom: Doc[] } {
    if (this.locals.size === 0) return { top: [], bottom: [] };
    const wanted = [...this.locals.keys()].sort();
    const { text, globals } = selected(wanted, [...this.members].sort());
    const holder = this.names.fresh("specflat");
    const taken = wanted.map((helper) => (this.locals.get(helper) === helper ? helper : `${helper}: ${this.locals.get(helper)}`));
    const shadowed = globals.filter((name) => module.top.bindings.get(name)?.identifier);
    const restored = shadowed.length > 0 ? `  const { ${shadowed.join(", ")} } = globalThis;\n\n` : "";
    return {
      top: [`const { ${taken.join(", ")} } = ${holder}();`],
      bottom: [
        [
          NEWLINE,
          `// The helpers that this module uses.\nfunction ${holder}() {\n${restored}${text}\n\n  return { ${wanted.join(", ")} };\n}`,
        ],
      ],
    };
  }
}

/** Marks what the wanted helpers lead to, and gives the text of that alone. */
function selected(wanted: string[], wantedMembers: string[]): { text: string; globals: string[] } {
  const key = `${wanted.join()} ${wantedMembers.join()}`;
  if (texts.has(key)) return texts.get(key)!;
  const names = new Set(wanted);
  const members = new Set(wantedMembers);
  const isKept = ({ when }: Part): boolean => when === undefined || members.has(when) || names.has(when);
  const mark = (part: Part): void => {
    for (const name of part.names) names.add(name);
    for (const member of part.members) members.add(member);
    for (const inner of part.text) if (typeof inner !== "string" && isKept(inner)) mark(inner);
  };
  for (let before = 0; before < names.size + members.size;) {
    before = names.size + members.size;
    for (const helper of HELPERS) if (names.has(helper.when)) mark(helper);
  }

  // Functions are hoisted. Anything else comes after what it needs as it is made.
  const ordered = new Set<Helper>();
  const place = (helper: Helper | undefined): void => {
    if (!helper || helper.isHoisted || ordered.has(helper)) return;
    for (const name of helper.names) place(BY_NAME.get(name));
    ordered.add(helper);
  };
  const chosen = HELPERS.filter(({ when }) => names.has(when));
  chosen.forEach(place);
  const textOf = (part: Part): string =>
    part.text.map((inner) => (typeof inner === "string" ? inner : isKept(inner) ? textOf(inner) : "")).join("");
  const text = [...ordered, ...chosen.filter(({ isHoisted }) => isHoisted)]
    .map((helper) =>
      textOf(helper)
        .trim()
        .replace(/\n{3,}/g, "\n\n")
        .replace(/\{\n\n/g, "{\n"),
    )
    .reduce((all, each) => all + (each.includes("\n") || all.endsWith("}") ? "\n\n" : "\n") + each)
    .replace(/^(?=.)/gm, "  ");
  texts.set(key, { text, globals: [...names].filter((name) => !BY_NAME.has(name)) });
  return texts.get(key)!;
}
