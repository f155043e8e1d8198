import type { Copy, Spec, Value } from "../spec/tree.js";
import { gather, pick } from "../lists.js";
import type { Node } from "../parse/ast.js";
import { derive, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import type { ExamplePlan, Plan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";

const RESERVED =
  /^(await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|export|extends|false|finally|for|function|if|import|in|instanceof|let|new|null|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield|arguments|eval|implements|interface|package|private|protected|public)$/;

export const isReserved = (name: string): boolean => RESERVED.test(name);

interface Spellings {
  bindings: Map<string, Binding[]>;
  globals: Set<string>;
}

function spellingsOf(module: Module): Spellings {
  const bindings = new Map<string, Binding[]>();
  const globals = new Set<string>();
  for (const binding of module.declarations.values())
    (bindings.get(binding.name) ?? bindings.set(binding.name, []).get(binding.name)!).push(binding);
  for (const { name, binding } of module.references) if (!binding?.identifier) globals.add(name);
  return { bindings, globals };
}

/** "when empty" gives `whenEmpty`. */
export function identifierFrom(text: string, suffix = ""): string {
  const words = [...(text.match(/[a-z]\w*/gi) ?? []).slice(0, 3), ...(suffix ? [suffix] : [])];
  return words.map((word, index) => word[0]![index === 0 ? "toLowerCase" : "toUpperCase"]() + word.slice(1)).join("");
}

/** The one owner of every name that the compiler adds. */
export class Names {
  private readonly spec: Spec;
  private readonly sources: Spellings[];
  private readonly given = new Set<string>();
  private readonly counts = new Map<string, number>();
  private readonly ofValues = new Map<Value, string>();

  constructor(spec: Spec) {
    this.spec = spec;
    this.sources = [...new Set([...spec.bodies, ...spec.pieces.map(({ copy }) => copy)].map(({ module }) => module))].map(
      (module) => derive(module, spellingsOf),
    );
  }

  /** A name that means nothing else anywhere. */
  fresh(base: string): string {
    return this.claim(base, () => false);
  }

  /** A name for use outside the tests, which the locals of a hook or an example may shadow. */
  atLoad(base: string): string {
    const roots = new Set(this.spec.bodies.map(({ root }) => root));
    const isHarmless = (binding: Binding): boolean =>
      !roots.has(binding.scope.body.scope.node) || this.spec.bodies.some(({ erased }) => erased.has(binding));
    return this.claim(base, isHarmless, this.isGoneFromOutput(base));
  }

  /** Whether a global is one of the runner's words, and never stays as `test.extend` does. */
  private isGoneFromOutput(global: string): boolean {
    const { dialect, entry, libraries } = this.spec;
    const stays = (reference: Reference, copy: Copy): boolean => {
      const meaning = this.spec.useAt(reference, copy)?.meaning;
      return reference.isWrite || meaning?.type !== "macro" || meaning.awaits === "extend" || meaning.unknownMember !== undefined;
    };
    return (
      dialect !== undefined &&
      Object.hasOwn(dialect.vocabulary.words, global) &&
      ![entry, ...libraries].some(({ module, copy }) =>
        module.references.some((each) => each.name === global && !each.binding && stays(each, copy)),
      )
    );
  }

  /** A name that the user may have given to the same thing, in the parameters listed. */
  shared(base: string, parameters: () => Set<Node | undefined>): string {
    let same: Set<Node | undefined> | undefined;
    return this.claim(base, ({ identifier, isReassigned }) => !isReassigned && (same ??= parameters()).has(identifier));
  }

  private claim(base: string, isHarmless: (binding: Binding) => boolean, isGlobalHarmless = false): string {
    const isFree = (name: string): boolean =>
      !this.given.has(name) &&
      !isReserved(name) &&
      this.sources.every(
        ({ bindings, globals }) => (isGlobalHarmless || !globals.has(name)) && (bindings.get(name)?.every(isHarmless) ?? true),
      );
    let count = this.counts.get(base) ?? 1;
    let name = count === 1 ? base : `${base}$${count}`;
    while (!isFree(name)) name = `${base}$${(count += 1)}`;
    this.counts.set(base, count);
    this.given.add(name);
    return name;
  }

  /** A value keeps its own name, unless a test that holds it needs that name for something else. */
  nameValues({ examples }: Plan): void {
    const displaced = new Set<Value>();
    let previous: ExamplePlan | undefined;
    let held: Value[] = [];
    for (const planned of examples.values()) {
      const { example, steps, values } = planned;
      if (previous?.steps !== steps || previous.values !== values) {
        held = [...values.map(({ value }) => value), ...gather(steps, ({ hook }) => hook.declares ?? [])];
        const pieces = [...pick(steps, ({ hook }) => hook.piece), ...piecesOfAll(values)];
        const taken = new Set<string>();
        for (const value of held) {
          if (taken.has(value.name) || pieces.some(({ uses }) => uses.names.has(value.name))) displaced.add(value);
          if (!displaced.has(value)) taken.add(value.name);
        }
      }
      for (const value of held) if (example.body!.uses.names.has(value.name)) displaced.add(value);
      previous = planned;
    }
    const keepers = this.spec.values.filter(
      (value) => !displaced.has(value) && !this.given.has(value.name) && !isReserved(value.name),
    );
    for (const value of keepers) this.ofValues.set(value, value.name);
    for (const { name } of keepers) this.given.add(name);
  }

  of(value: Value): string {
    if (!this.ofValues.has(value)) this.ofValues.set(value, this.fresh(value.name));
    return this.ofValues.get(value)!;
  }
}
