// Finds the fewest examples that make a failure happen. Each try is a process of its own, so that none inherits the damage.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { plural } from "../terminal.js";
import { BIN, pathArgument, repeatingFlags, type Flags } from "./flags.js";
import { oneLine } from "./reporter.js";
import { commandFor } from "./rerun.js";
import type { Trial, Tried } from "./trial.js";

const say = (text: string): unknown => process.stdout.write(`${text}\n`);
const label = ({ name, file, line }: Tried): string =>
  `${oneLine(name)}${line ? ` (${pathArgument(file, line)})` : ""}`;

async function firstFailing<Item>(
  candidates: Item[][],
  fails: (items: Item[]) => Promise<boolean>,
): Promise<Item[] | undefined> {
  for (const candidate of candidates) if (await fails(candidate)) return candidate;
  return undefined;
}

/** Delta debugging: returns a part of `items` that still fails, and from which no one item can be taken. */
export async function minimise<Item>(
  items: Item[],
  fails: (items: Item[]) => Promise<boolean>,
): Promise<Item[]> {
  let count = 2;
  while (items.length > 1) {
    count = Math.min(count, items.length);
    const edge = (index: number): number => Math.floor((index * items.length) / count);
    const parts = Array.from({ length: count }, (_, index) =>
      items.slice(edge(index), edge(index + 1)),
    );
    // With two parts, the rest of one is the other.
    const rests =
      count === 2 ? [] : parts.map((part, index) => items.toSpliced(edge(index), part.length));
    const smaller = await firstFailing([...parts, ...rests], fails);
    if (smaller) {
      items = smaller;
      count = parts.includes(smaller) ? 2 : count - 1;
    } else if (count < items.length) count *= 2;
    else break;
  }
  return items;
}

/** `loaded` are files to load although none of their examples runs. */
function trialOf(examples: Tried[], loaded: string[]): Trial {
  const trial: Trial = Object.fromEntries(loaded.map((file) => [file, []]));
  for (const { file, index } of examples) {
    trial[file] ??= [];
    trial[file].push(index!);
  }
  return trial;
}

/** The examples that ran before the victim, or at the same time. */
function suspectsFor(victim: Tried, examples: Tried[]): Tried[] {
  const place = examples.indexOf(victim);
  const mayOverlap = ({ file, isConcurrent }: Tried): boolean | undefined =>
    isConcurrent && victim.isConcurrent && file === victim.file;
  return [...examples.slice(0, place), ...examples.slice(place + 1).filter(mayOverlap)];
}

class Bisection {
  private readonly folder = mkdtempSync(join(tmpdir(), "specflat-bisect-"));
  private readonly args: string[];
  private readonly flags: Flags;
  private child: ChildProcess | undefined;

  constructor(args: string[], flags: Flags) {
    this.args = args;
    this.flags = flags;
  }

  end(): void {
    this.child?.kill("SIGTERM");
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Returns how the examples ended, or nothing if the run broke off. */
  private async run(trial: Trial): Promise<Tried[] | undefined> {
    const path = join(this.folder, "trial.json");
    writeFileSync(path, JSON.stringify(trial));
    const args = [
      ...process.execArgv,
      BIN,
      "run",
      ...repeatingFlags(this.flags),
      `--trial=${path}`,
      "--",
      ...this.args,
    ];
    this.child = spawn(process.execPath, args, { stdio: "ignore" });
    await once(this.child, "exit");
    const answer: unknown = JSON.parse(readFileSync(path, "utf8"));
    return Array.isArray(answer) ? (answer as Tried[]) : undefined;
  }

  private async failsWith(victim: Tried, others: Tried[], loaded: string[] = []): Promise<boolean> {
    const tried = await this.run(trialOf([...others, victim], loaded));
    const isVictim = ({ file, index }: Tried): boolean =>
      file === victim.file && index === victim.index;
    return tried?.find(isVictim)?.hasFailed ?? false;
  }

  async search(): Promise<number> {
    const { seed } = this.flags;
    say(`Running everything${seed === undefined ? "" : ` with --seed ${seed}`}`);
    const all = await this.run(null);
    if (!all) {
      say("The run broke off. Run it without --bisect to see why.");
      return 1;
    }
    const failures = all.filter(({ hasFailed }) => hasFailed);
    if (failures.length === 0) {
      say("Nothing failed, so there is nothing to bisect.");
      return 0;
    }
    const examples = all.filter(({ index }) => index !== undefined);
    say(`${plural(examples.length, "example")}, ${plural(failures.length, "failure")}`);
    for (const victim of failures) {
      if (victim.index === undefined)
        say(`${label(victim)} is the failure of no one example, and cannot be bisected.`);
      else if (await this.failsWith(victim, []))
        say(`${label(victim)} fails alone, so it does not depend on order.`);
      else if (await this.explain(victim, examples)) break;
    }
    return 1;
  }

  /** The fewest suspects after which the victim fails. Returns nothing if its failure is not one of order. */
  private async culpritsAmong(suspects: Tried[], victim: Tried): Promise<Tried[] | undefined> {
    const fails = async (others: Tried[]): Promise<boolean> => {
      const isFailing = await this.failsWith(victim, others);
      say(`  with ${plural(others.length, "other example")}: ${isFailing ? "fails" : "passes"}`);
      return isFailing;
    };
    if (!(await fails(suspects))) return undefined;
    const culprits = await minimise(suspects, fails);
    // A failure that comes and goes by itself would leave any few examples looking guilty.
    const isRepeatable =
      (await this.failsWith(victim, culprits)) && !(await this.failsWith(victim, []));
    return isRepeatable ? culprits : undefined;
  }

  /** Prints what makes the victim fail, and returns whether that was found. */
  private async explain(victim: Tried, examples: Tried[]): Promise<boolean> {
    say(`${label(victim)} passes alone.`);
    const culprits = await this.culpritsAmong(suspectsFor(victim, examples), victim);
    if (!culprits) {
      say(
        "It does not fail every time in the same order, so it depends on something else, such as time or chance.",
      );
      return false;
    }
    say(`\nThis example:\n  ${label(victim)}\nfails after:`);
    for (const culprit of culprits) {
      const others = culprits.filter((other) => other !== culprit);
      const isAloneInFile = [victim, ...others].every(({ file }) => file !== culprit.file);
      const isLoad = isAloneInFile && (await this.failsWith(victim, others, [culprit.file]));
      say(`  ${label(culprit)}${isLoad ? ", for which it is enough to load its file" : ""}`);
    }
    say(`\nSee it with: ${commandFor([...culprits, victim], this.flags, this.flags.seed)}`);
    return true;
  }
}

export async function bisect(args: string[], flags: Flags): Promise<number> {
  const bisection = new Bisection(args, flags);
  for (const signal of ["SIGINT", "SIGTERM"])
    process.once(signal, () => {
      bisection.end();
      process.exit(130);
    });
  return bisection.search().finally(() => bisection.end());
}
