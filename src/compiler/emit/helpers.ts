import type { Module } from "../parse/module.js";
import { NEWLINE, raw, type Doc } from "./doc.js";
import type { Helper, HelperText } from "./helper.js";
import { HELPERS } from "./helpers.generated.js";
import type { Names } from "./names.js";

const BY_NAME = new Map(HELPERS.map((helper) => [helper.name, helper]));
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
    if (!this.locals.has(helper)) this.locals.set(helper, AT_LOAD.has(helper) ? this.names.atLoad(helper) : this.names.fresh(helper));
    return this.locals.get(helper)!;
  }

  /** `subject.member`, which keeps that member of the helpers' classes. */
  member(subject: string, member: string): string {
    this.members.add(member);
    return `${subject}.${member}`;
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
      bottom: [[NEWLINE, raw(`// The helpers that this module uses.\nfunction ${holder}() {\n${restored}${text}\n\n  return { ${wanted.join(", ")} };\n}`)]],
    };
  }
}

/** Marks what the wanted helpers lead to. A member is kept if anything that is kept mentions its name. */
function selected(wanted: string[], wantedMembers: string[]): { text: string; globals: string[] } {
  const key = `${wanted.join()} ${wantedMembers.join()}`;
  if (texts.has(key)) return texts.get(key)!;
  const names = new Set(wanted);
  const members = new Set([...wantedMembers, "value"]);
  const kept = new Set<HelperText>();
  for (let before = -1; before < kept.size; ) {
    before = kept.size;
    for (const name of names) {
      const helper = BY_NAME.get(name);
      for (const each of helper ? [helper, ...(helper.parts ?? []).filter((part) => !part.name || members.has(part.name))] : []) {
        kept.add(each);
        for (const other of each.names) names.add(other);
        for (const member of each.members) members.add(member);
      }
    }
  }

  // Functions are hoisted. Anything else comes after what it needs as it is made, which its own first line names.
  const ordered = new Set<Helper>();
  const place = (helper: Helper | undefined): void => {
    if (!helper || helper.isHoisted || ordered.has(helper)) return;
    for (const name of helper.names) place(BY_NAME.get(name));
    ordered.add(helper);
  };
  const chosen = HELPERS.filter((helper) => kept.has(helper));
  chosen.forEach(place);
  const text = [...ordered, ...chosen.filter(({ isHoisted }) => isHoisted)]
    .map(({ text: head, parts }) => (parts ? [head, ...parts.filter((part) => kept.has(part)).map((part) => part.text), "}"].join("\n") : head))
    .join("\n\n")
    .replace(/^(?=.)/gm, "  ");
  texts.set(key, { text, globals: [...names].filter((name) => !BY_NAME.has(name)) });
  return texts.get(key)!;
}
