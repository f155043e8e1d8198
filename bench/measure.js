// Runs commands in turns, and prints a row of the table for each comparison.
import { spawnSync } from "node:child_process";

const words = process.argv.slice(2);
export const isWanted = (title) => words.length === 0 || words.some((word) => title.includes(word));

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export const roundsOf = (usual) => Math.min(usual, process.env.BENCH_ROUNDS ?? Infinity);

/** Node cannot ask for the CPU time of its children. The shell can, and writes it to descriptor 3. */
const TIMED = '"$@" 3>&-; status=$?; times >&3; exit $status';

/** The last line from `times` has the children's user and system time, each like `1m2.345s`. */
function cpuTimeIn(report) {
  const times = [...report.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  const [user, system] = times.map(([, minutes, seconds]) => minutes * 60 + Number(seconds));
  return (user + system) * 1000;
}

/** Runs Node in a folder. It must succeed, and print what shows that the work was done. */
export function timeNode(cwd, args, proof = /^/) {
  const start = performance.now();
  const child = spawnSync("bash", ["-c", TIMED, "bash", process.execPath, ...args], {
    cwd,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    env: { ...process.env, NO_COLOR: "1", LC_NUMERIC: "C", SPECFLAT_CACHE_DIR: `${cwd}/.cache` },
  });
  const wall = performance.now() - start;
  if (child.error) throw child.error;
  const [, stdout, stderr, times] = child.output;
  if (child.status !== 0 || !proof.test(stdout + stderr))
    throw new Error(
      `node ${args.slice(0, 4).join(" ")} failed:\n${(stdout + stderr).slice(-2000)}`,
    );
  const memory = Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024;
  return { wall, cpu: cpuTimeIn(times), memory, stdout };
}

const printCells = (cells) => console.log(`| ${cells.join(" | ")} |`);
const ratio = (ours, theirs) => `${(ours / theirs).toFixed(2)}×`;

export function printHeading() {
  const heading = ["Measure", "specflat", "Other", "Ratio", "In CPU time", "Target"];
  printCells(heading);
  printCells(heading.map(() => "---"));
}

/** A row of times by the clock, with the ratio of CPU times beside them. */
export function timeRow(title, target, ours, theirs) {
  const times = [ours, theirs].map(({ wall }) => `${wall.toFixed(0)} ms`);
  printCells([title, ...times, ratio(ours.wall, theirs.wall), ratio(ours.cpu, theirs.cpu), target]);
}

export function plainRow(title, target, ours, theirs, unit) {
  const amounts = [ours, theirs].map((amount) => `${amount.toFixed(0)} ${unit}`);
  printCells([title, ...amounts, ratio(ours, theirs), "", target]);
}

export function mediansOf(runs) {
  const of = (key) => median(runs.map((run) => run[key]));
  return { cpu: of("cpu"), wall: of("wall"), memory: of("memory") };
}

/** Gives the medians of each side. */
export function inTurns(sides, usualRounds) {
  const turns = Array.from({ length: roundsOf(usualRounds) }, () => sides.map((side) => side()));
  return sides.map((_, index) => mediansOf(turns.map((turn) => turn[index])));
}

/** Runs two commands in turns, after one turn that warms the disk and any cache. */
export function compare(title, target, ours, theirs, usualRounds = 5) {
  if (!isWanted(title)) return undefined;
  inTurns([ours, theirs], 1);
  const medians = inTurns([ours, theirs], usualRounds);
  timeRow(title, target, ...medians);
  return medians;
}

/** Times some work in this process. The CPU time includes V8's other threads. */
export async function timeWork(work) {
  const start = performance.now();
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return { wall: performance.now() - start, cpu: (user + system) / 1000 };
}
