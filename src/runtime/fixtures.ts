// The fixtures that could not become plain variables, and the order in which a mention makes them.
import { isThenable, kindOf } from "./errors.js";
import { callAs, knownCaller, type ValueOwner } from "./running.js";
import type { Callback, Mentioned, Work } from "./types.js";
import { disposedOf, ExampleValue, type Slot } from "./values.js";

/** Refuses the read of a fixture that was not made. The example fails even if it catches the error, since it then proves nothing. */
export function unmade(name: string, reader = knownCaller()): never {
  const error = new Error(
    `The fixture \`${name}\` was read before anything had led to it. Mention it in the example, as in \`void ${name};\`.`,
  );
  reader?.fail?.(error);
  throw error;
}

class FixtureValue extends ExampleValue {
  /** True for `a` in `const { a } = fixture(…)`. The whole has been awaited, and a part is taken as it is. */
  declare isPart?: boolean;
  declare fetching?: Promise<void> | undefined;

  override make(): void {
    unmade(this.name, this.owner);
  }

  override hold(value: unknown): void {
    if (isThenable(value) && !this.isPart)
      throw new TypeError(`The fixture \`${this.name}\` was set to a promise. Await that first.`);
    super.hold(value);
  }

  override settle(): Promise<void> {
    return makeFixtures(this);
  }

  async fetch(): Promise<void> {
    if (this.fetching && this.owner.abandoned)
      throw new Error(
        `The fixture \`${this.name}\` was still being made when the example timed out.`,
      );
    this.fetching ??= this.start().finally(() => {
      this.fetching = undefined;
    });
    await this.fetching;
  }

  async start(): Promise<void> {
    const given = callAs(this.owner, this.init);
    const result = this.isPart ? given : await given;
    if (this.dispose) disposedOf(this.owner, result, this.dispose, this);
    if (!this.isMade) super.hold(result);
  }
}

export function fixtureCell(
  example: ValueOwner,
  key: string | Slot,
  init: Work,
  dispose?: Callback,
): ExampleValue {
  return new FixtureValue(example, key, init, dispose);
}

export function fixturePart(example: ValueOwner, key: string | Slot, init: Work): ExampleValue {
  return Object.assign(new FixtureValue(example, key, init), { isPart: true });
}

export function leadingTo<Cell extends Mentioned>(
  cell: Cell,
  leads: Mentioned["leads"],
  yields?: Mentioned["yields"],
): Cell {
  const prepare = (): Promise<void> => makeFixtures(cell);
  return Object.assign(cell, { leads, yields, prepare });
}

function unmadeLeadsOf(cell: Mentioned): Mentioned[] {
  return (cell.leads?.() ?? []).filter((each): each is Mentioned => each?.isMade === false);
}

/** A circle of lazy values alone may never be followed, and is refused only when a read does follow it. */
function refuseCircle(circle: Mentioned[]): void {
  if (!circle.some((member) => member.fetch)) return;
  const names = circle.map(({ name }) => name);
  throw new Error(`These values depend on each other: ${names.join(" -> ")}`);
}

function leadsToAny(first: Mentioned, targets: Mentioned[]): boolean {
  const reached = new Set([first]);
  for (const cell of reached) for (const next of unmadeLeadsOf(cell)) reached.add(next);
  return targets.some((target) => reached.has(target));
}

/**
 * Makes the fixtures among `cells` and those that they lead to, one at a time, each after the fixtures that it mentions.
 * Say that a callback in `a` mentions `b`, and `b` mentions `a`. That is no circle: `b` is put off until `a` has been made.
 */
export async function makeFixtures(...cells: (Mentioned | undefined)[]): Promise<void> {
  const path: Mentioned[] = [];
  const visited = new Set<Mentioned>();
  const putOff = new Set<Mentioned>();

  async function visit(cell: Mentioned): Promise<void> {
    if (cell.isMade) return;
    if (path.includes(cell)) refuseCircle([...path.slice(path.indexOf(cell)), cell]);
    if (visited.has(cell)) return;
    visited.add(cell);

    path.push(cell);
    for (const next of unmadeLeadsOf(cell)) {
      if (cell.yields?.().includes(next) && leadsToAny(next, path)) putOff.add(next);
      else await visit(next);
    }
    await cell.fetch?.();
    path.pop();

    for (const next of putOff) {
      if (leadsToAny(next, path)) continue;
      putOff.delete(next);
      await visit(next);
    }
  }

  for (const cell of cells) if (cell) await visit(cell);
}

/** Wraps a callback so that it makes some fixtures first. The promise is marked as ours, since the callback may take `done`. */
export function withFixtures(cells: () => Mentioned[], callback: Callback): Callback {
  if (kindOf(callback) === "GeneratorFunction") {
    return function* (this: unknown, ...args: unknown[]) {
      yield makeFixtures(...cells());
      yield* Reflect.apply(callback, this, args) as Generator;
    };
  }
  const caller = function (this: unknown, ...args: unknown[]): unknown {
    const result = makeFixtures(...cells()).then(() => Reflect.apply(callback, this, args));
    return Object.assign(result, { awaitsFixtures: true });
  };
  return Object.defineProperty(caller, "length", { value: callback.length });
}
