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

/** Delta debugging: gives a part of `items` that still fails, and from which no one item can be taken. */
export async function minimise<Item>(
  items: Item[],
  fails: (items: Item[]) => Promise<boolean>,
): Promise<Item[]> {
  for (let count = 2; items.length > 1;) {
    const edge = (index: number): number => Math.floor((index * items.length) / count);
    const parts = Array.from({ length: count }, (_, index) =>
      items.slice(edge(index), edge(index + 1)),
    );
    const rests =
      count === 2
        ? []
        : parts.map((_, index) => items.toSpliced(edge(index), parts[index]!.length));
    let smaller: Item[] | undefined;
    for (const each of [...parts, ...rests]) if (!smaller && (await fails(each))) smaller = each;
    if (!smaller && count >= items.length) break;
    if (!smaller) count *= 2;
    else count = parts.includes(smaller) ? 2 : count - 1;
    items = smaller ?? items;
    count = Math.min(count, items.length);
  }
  return items;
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

  /** Runs some examples, or all. `loaded` are files to load although none of their examples runs. */
  private async run(examples?: Tried[], loaded: string[] = []): Promise<Tried[] | undefined> {
    const path = join(this.folder, "trial.json");
    const trial: Trial = examples ? Object.fromEntries(loaded.map((file) => [file, []])) : null;
    for (const { file, index } of examples ?? []) {
      trial![file] ??= [];
      trial![file].push(index!);
    }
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

  private async failsWith(victim: Tried, others: Tried[], loaded?: string[]): Promise<boolean> {
    const tried = await this.run([...others, victim], loaded);
    return (
      tried?.some(
        ({ file, index, hasFailed }) => hasFailed && file === victim.file && index === victim.index,
      ) ?? false
    );
  }

  async search(): Promise<number> {
    const { seed } = this.flags;
    say(`Running everything${seed === undefined ? "" : ` with --seed ${seed}`}`);
    const all = await this.run();
    const failures = all?.filter(({ hasFailed }) => hasFailed) ?? [];
    if (failures.length === 0) {
      say(
        all
          ? "Nothing failed, so there is nothing to bisect."
          : "The run broke off. Run it without --bisect to see why.",
      );
      return all ? 0 : 1;
    }
    const examples = all!.filter(({ index }) => index !== undefined);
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

  private async explain(victim: Tried, examples: Tried[]): Promise<boolean> {
    const place = examples.indexOf(victim);
    const mayOverlap = ({ file, isConcurrent }: Tried): unknown =>
      isConcurrent && victim.isConcurrent && file === victim.file;
    const suspects = examples.filter(
      (other, index) => index < place || (index > place && mayOverlap(other)),
    );
    say(`${label(victim)} passes alone.`);
    const fails = async (others: Tried[]): Promise<boolean> => {
      const isFailing = await this.failsWith(victim, others);
      say(`  with ${plural(others.length, "other example")}: ${isFailing ? "fails" : "passes"}`);
      return isFailing;
    };
    const culprits = (await fails(suspects)) ? await minimise(suspects, fails) : undefined;
    // A failure that comes and goes by itself would leave any few examples looking guilty.
    if (
      !culprits ||
      !(await this.failsWith(victim, culprits)) ||
      (await this.failsWith(victim, []))
    ) {
      say(
        "It does not fail every time in the same order, so it depends on something else, such as time or chance.",
      );
      return false;
    }
    const lines = [];
    for (const culprit of culprits) {
      const others = culprits.filter((other) => other !== culprit);
      const isOnlyOne = [victim, ...others].every(({ file }) => file !== culprit.file);
      const isLoad = isOnlyOne && (await this.failsWith(victim, others, [culprit.file]));
      lines.push(`  ${label(culprit)}${isLoad ? ", for which it is enough to load its file" : ""}`);
    }
    const command = commandFor([...culprits, victim], this.flags, this.flags.seed);
    say(
      [
        "",
        "This example:",
        `  ${label(victim)}`,
        "fails after:",
        ...lines,
        "",
        `See it with: ${command}`,
      ].join("\n"),
    );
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
