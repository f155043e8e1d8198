// The names of the output: those of values, and those that the compiler adds.
import { gather, pick } from "../lists.js";
import { parametersOf, type Node } from "../parse/ast.js";
import { derive, referenceAt, type Module } from "../parse/module.js";
import type { Binding, Reference } from "../parse/scope.js";
import { ambientNamesOf } from "../parse/syntax.js";
import type { ExamplePlan, Plan } from "../plan/plan.js";
import { piecesOfAll } from "../plan/values.js";
import { subjectIndexOf } from "../spec/copy.js";
import type { Copy, Declaration, Piece, Spec, Value } from "../spec/tree.js";

const RESERVED =
  /^(await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|export|extends|false|finally|for|function|if|import|in|instanceof|let|new|null|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield|arguments|eval|implements|interface|package|private|protected|public)$/;

export const isReserved = (name: string): boolean => RESERVED.test(name);

/** The names that a module declares, in any scope, and the globals that it uses. */
interface Spellings {
  bindings: Map<string, Binding[]>;
  globals: Set<string>;
}

function spellingsOf(module: Module): Spellings {
  const bindings = new Map<string, Binding[]>();
  const globals = new Set<string>();
  for (const binding of module.declarations.values()) {
    const namesakes = bindings.get(binding.name);
    if (namesakes) namesakes.push(binding);
    else bindings.set(binding.name, [binding]);
  }
  for (const { name, binding } of module.references) if (!binding?.identifier) globals.add(name);
  return { bindings, globals };
}

export const capitalised = (name: string): string => name[0]!.toUpperCase() + name.slice(1);

/** "POST" gives `post`, and "When" `when`. */
function uncapitalised(word: string): string {
  return word.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (capitals) => capitals.toLowerCase());
}

/** "when empty" gives `whenEmpty`, and "POST /notes" `postNotes`. */
export function identifierFrom(text: string, suffix = ""): string {
  const words = (text.match(/[a-z]\w*/gi) ?? []).slice(0, 3);
  if (suffix) words.push(suffix);
  const lowered = words.map(uncapitalised);
  return lowered.map((word, index) => (index === 0 ? word : capitalised(word))).join("");
}

export function textOfTitle({ title, table }: Declaration): string | undefined {
  return "text" in title && !table ? title.text : undefined;
}

/** The parameters through which the user's own callbacks receive the example, or the group. */
function subjectParameters(
  { spec, examples }: Plan,
  subject: "example" | "group",
): Set<Node | undefined> {
  const parameterOf = (piece: Piece | undefined, index: number): Node | undefined => {
    if (!piece?.fn) return undefined;
    const isOfSubject = (piece.runsIn === "example") === (subject === "example");
    return isOfSubject ? parametersOf(piece.fn.node)[index] : undefined;
  };
  const groups = new Set(pick(spec.pieces, ({ anchor }) => anchor?.group));
  const hooks = gather([...groups], (group) => group.hooks.filter(({ dialect }) => dialect.isOwn));
  const bodies = [...examples.keys()].filter(
    ({ declaration }) => declaration.macro.dialect.isOwn && !declaration.table,
  );
  return new Set([
    ...hooks.map(({ piece, kind }) => parameterOf(piece, subjectIndexOf(kind))),
    ...bodies.map(({ body }) => parameterOf(body, 0)),
  ]);
}

/** The values whose names some test that holds them needs for something else. */
function displacedValues({ examples }: Plan): Set<Value> {
  const displaced = new Set<Value>();
  let previous: ExamplePlan | undefined;
  let held: Value[] = [];
  for (const planned of examples.values()) {
    const { example, steps, values } = planned;
    // Neighbours often share their steps and values, which then need no second look.
    if (previous?.steps !== steps || previous.values !== values) {
      const fresh = gather(steps, ({ hook }) => hook.declares ?? []);
      held = [...values.map(({ value }) => value), ...fresh];
      const pieces = [...pick(steps, ({ hook }) => hook.piece), ...piecesOfAll(values)];
      addClashes(held, pieces, displaced);
    }
    for (const value of held) if (example.body!.uses.names.has(value.name)) displaced.add(value);
    previous = planned;
  }
  return displaced;
}

/** Adds to `displaced` each value whose name a piece needs, or an earlier value has. */
function addClashes(values: Value[], pieces: Piece[], displaced: Set<Value>): void {
  const taken = new Set<string>();
  for (const value of values) {
    const { name } = value;
    if (taken.has(name) || pieces.some(({ uses }) => uses.names.has(name))) displaced.add(value);
    if (!displaced.has(value)) taken.add(name);
  }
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
    if (!dialect || !Object.hasOwn(dialect.vocabulary.words, global)) return false;
    const stays = (reference: Reference, copy: Copy): boolean => {
      if (reference.name !== global || reference.binding) return false;
      const meaning = this.spec.useAt(reference, copy)?.meaning;
      if (reference.isWrite || meaning?.type !== "macro") return true;
      return meaning.awaits === "extend" || meaning.unknownMember !== undefined;
    };
    return ![entry, ...libraries].some(({ module, copy }) =>
      module.references.some((reference) => stays(reference, copy)),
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

  /** Takes the first free name of `base`, `base$2` and so on. A name may be shared with the variables for which `isHarmless` holds. */
  private claim(
    base: string,
    isHarmless: (binding: Binding) => boolean,
    isGlobalHarmless = false,
  ): string {
    const isFree = (name: string): boolean => {
      if (this.given.has(name) || this.ambient.has(name) || isReserved(name)) return false;
      return this.sources.every(({ bindings, globals }) => {
        if (globals.has(name) && !isGlobalHarmless) return false;
        return bindings.get(name)?.every(isHarmless) ?? true;
      });
    };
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
  private nameValues(plan: Plan): void {
    const displaced = displacedValues(plan);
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

  /** The name through which helpers read a value. It keeps a leading `mock`, since Jest lets a mock's factory use only such names. */
  slot({ name }: Value): string {
    return this.fresh(name.startsWith("mock") ? `${name}Slot` : `current${capitalised(name)}`);
  }

  /** The name for another module's import: its own, unless some other code means something else by it. */
  imported(binding: Binding, isHidden: boolean): string {
    const isHarmless = (other: Binding): boolean =>
      other.kind === "import" || other === binding || other.scope.parent !== undefined;
    const isTakenHere = this.spec.entry.module.top.bindings.has(binding.name);
    return isHidden || isTakenHere
      ? this.fresh(binding.name)
      : this.claim(binding.name, isHarmless);
  }

  of(value: Value): string {
    if (!this.ofValues.has(value)) this.ofValues.set(value, this.fresh(value.name));
    return this.ofValues.get(value)!;
  }
}
