import type { Copy, Declaration, Piece, Spec, Value } from "../spec/tree.js";
import { gather, pick } from "../lists.js";
import { parametersOf, type Node } from "../parse/ast.js";
import { derive, referenceAt, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { ambientNamesOf } from "../parse/syntax.js";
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

/** "when empty" gives `whenEmpty`, and "POST /notes" `postNotes`. */
export function identifierFrom(text: string, suffix = ""): string {
  const words = [...(text.match(/[a-z]\w*/gi) ?? []).slice(0, 3), ...(suffix ? [suffix] : [])];
  const tamed = words.map((word) =>
    word.replace(/^[A-Z]+(?![a-z])/, (capitals) => capitals.toLowerCase()),
  );
  return tamed
    .map((word, index) => word[0]![index === 0 ? "toLowerCase" : "toUpperCase"]() + word.slice(1))
    .join("");
}

const capitalised = (name: string): string => name[0]!.toUpperCase() + name.slice(1);

export function textOfTitle({ title, table }: Declaration): string | undefined {
  return "text" in title && !table ? title.text : undefined;
}

/** The parameters through which the user's own callbacks receive the example, or the group. */
function subjectParameters(
  { spec, examples }: Plan,
  subject: "example" | "group",
): Set<Node | undefined> {
  const parameterOf = (piece: Piece | undefined, index: number): Node | undefined => {
    const fn =
      piece && (piece.runsIn === "example") === (subject === "example") ? piece.fn : undefined;
    return fn && parametersOf(fn.node)[index];
  };
  const groups = new Set(pick(spec.pieces, ({ anchor }) => anchor?.group));
  const hooks = gather([...groups], (group) => group.hooks.filter(({ dialect }) => dialect.isOwn));
  const bodies = [...examples.keys()].filter(
    ({ declaration }) => declaration.macro.dialect.isOwn && !declaration.table,
  );
  return new Set([
    ...hooks.map(({ piece, kind }) => parameterOf(piece, kind === "around" ? 1 : 0)),
    ...bodies.map(({ body }) => parameterOf(body, 0)),
  ]);
}

/** The one owner of every name that the compiler adds. */
export class Names {
  /** The names of a test's parameter, and of the parameter of a group's hooks. */
  readonly subjects: { example: string; group: string };
  private readonly spec: Spec;
  private readonly sources: Spellings[];
  private readonly ambient: Set<string>;
  private readonly given = new Set<string>();
  private readonly counts = new Map<string, number>();
  private readonly ofValues = new Map<Value, string>();
  private readonly ofOuters = new Map<Value, string[]>();

  constructor(plan: Plan) {
    const { spec } = plan;
    this.spec = spec;
    const copies = [...spec.bodies, ...spec.pieces.map(({ copy }) => copy)];
    const modules = new Set(copies.map(({ module }) => module));
    this.sources = [...modules].map((module) => derive(module, spellingsOf));
    const { module, copy } = spec.entry;
    this.ambient = new Set(
      module.program.body.filter((node) => !copy.rewrites.has(node)).flatMap(ambientNamesOf),
    );
    this.subjects = {
      example: this.shared("example", () => subjectParameters(plan, "example")),
      group: this.shared("group", () => subjectParameters(plan, "group")),
    };
    this.nameValues(plan);
  }

  /** A name that means nothing else anywhere. */
  fresh(base: string): string {
    return this.claim(base, () => false);
  }

  /** A name for use outside the tests, which the locals of a hook or an example may shadow. */
  atLoad(base: string): string {
    const roots = new Set(this.spec.bodies.map(({ root }) => root));
    const isHarmless = (binding: Binding): boolean =>
      !roots.has(binding.scope.body.scope.node) ||
      this.spec.bodies.some(({ erased }) => erased.has(binding));
    return this.claim(base, isHarmless, this.isGoneFromOutput(base));
  }

  /** Whether a global is one of the runner's words, and never stays as `test.extend` does. */
  private isGoneFromOutput(global: string): boolean {
    const { dialect, entry, libraries } = this.spec;
    const stays = (reference: Reference, copy: Copy): boolean => {
      const meaning = this.spec.useAt(reference, copy)?.meaning;
      return (
        reference.isWrite ||
        meaning?.type !== "macro" ||
        meaning.awaits === "extend" ||
        meaning.unknownMember !== undefined
      );
    };
    return (
      dialect !== undefined &&
      Object.hasOwn(dialect.vocabulary.words, global) &&
      ![entry, ...libraries].some(({ module, copy }) =>
        module.references.some(
          (each) => each.name === global && !each.binding && stays(each, copy),
        ),
      )
    );
  }

  /** A name that the user may have given to the same thing, in the parameters listed. */
  private shared(base: string, parameters: () => Set<Node | undefined>): string {
    let same: Set<Node | undefined> | undefined;
    return this.claim(base, ({ identifier, isReassigned }) => {
      if (isReassigned) return false;
      same ??= parameters();
      return same.has(identifier);
    });
  }

  private claim(
    base: string,
    isHarmless: (binding: Binding) => boolean,
    isGlobalHarmless = false,
  ): string {
    const isFree = (name: string): boolean =>
      !this.given.has(name) &&
      !this.ambient.has(name) &&
      !isReserved(name) &&
      this.sources.every(
        ({ bindings, globals }) =>
          (isGlobalHarmless || !globals.has(name)) &&
          (bindings.get(name)?.every(isHarmless) ?? true),
      );
    let count = this.counts.get(base) ?? 1;
    let name = count === 1 ? base : `${base}$${count}`;
    while (!isFree(name)) {
      count += 1;
      name = `${base}$${count}`;
    }
    this.counts.set(base, count);
    this.given.add(name);
    return name;
  }

  /** A value keeps its own name, unless a test that holds it needs that name for something else. */
  private nameValues({ examples }: Plan): void {
    const displaced = new Set<Value>();
    let previous: ExamplePlan | undefined;
    let held: Value[] = [];
    for (const planned of examples.values()) {
      const { example, steps, values } = planned;
      if (previous?.steps !== steps || previous.values !== values) {
        held = [
          ...values.map(({ value }) => value),
          ...gather(steps, ({ hook }) => hook.declares ?? []),
        ];
        const pieces = [...pick(steps, ({ hook }) => hook.piece), ...piecesOfAll(values)];
        const taken = new Set<string>();
        for (const value of held) {
          if (taken.has(value.name) || pieces.some(({ uses }) => uses.names.has(value.name)))
            displaced.add(value);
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

  /** The name that a group's class can go by in its tests, if that means nothing else anywhere and cannot change. */
  ofDescribed({ title, copy }: Declaration): string | undefined {
    const reference = "computed" in title ? referenceAt(copy.module, title.computed) : undefined;
    if (!reference || copy.module !== this.spec.entry.module) return undefined;
    const { name, binding } = reference;
    const isSteady = binding
      ? binding.scope === copy.module.top && binding.identifier && !binding.isReassigned
      : /^((Weak)?(Map|Set)|Array)$/.test(name);
    const isUnique = this.sources.every(
      ({ bindings }) => bindings.get(name)?.every((other) => other === binding) ?? true,
    );
    return isSteady && isUnique ? name : undefined;
  }

  /** The name of a definition that this many overrides build on. */
  outer(value: Value, depth: number): string {
    const known = this.ofOuters.get(value) ?? [];
    this.ofOuters.set(value, known);
    known[depth] ??= this.fresh(`outer${capitalised(value.name)}`);
    return known[depth];
  }

  /** Jest lets a mock's factory use only names that start with `mock`. */
  slot({ name }: Value): string {
    return this.fresh(name.startsWith("mock") ? `${name}Slot` : `current${capitalised(name)}`);
  }

  /** The name for another module's import: its own, unless some other code means something else by it. */
  imported(binding: Binding, isHidden: boolean): string {
    const isImport = (other: Binding): boolean =>
      other.kind === "import" || other === binding || other.scope.parent !== undefined;
    const isTakenHere = this.spec.entry.module.top.bindings.has(binding.name);
    return isHidden || isTakenHere ? this.fresh(binding.name) : this.claim(binding.name, isImport);
  }

  of(value: Value): string {
    if (!this.ofValues.has(value)) this.ofValues.set(value, this.fresh(value.name));
    return this.ofValues.get(value)!;
  }
}
