import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { displayPath, printable } from "../../compiler/diagnostics/format.js";
import { OptionError } from "../../compiler/options.js";
import { applyChanges, printChanges, type Change } from "../changes.js";
import { CannotEdit, textInEffect } from "./config-file.js";
import { callOf, findRunners, readManifest } from "./find.js";
import { isInstalledHere, loadAsRunner } from "./load.js";
import type { Call, Loaded, Manifest, Runner } from "./runner.js";
import { RUNNER_NAMES, RUNNERS, type RunnerName } from "./runners/index.js";

const say = (text: string): unknown => process.stdout.write(`${printable(text)}\n`);

/** A project with no runner can use `specflat run`. So the status is 1 only if its test script runs something else. */
function reportNoRunner({ scripts }: Manifest): number {
  const script = scripts?.test ?? "";
  const hasOtherRunner = script !== "" && !/no test specified|\bspecflat\b/.test(script);
  say(
    [
      `No runner was found that specflat can set up${hasOtherRunner ? ` in \`${script}\`` : ""}. Nothing was changed.`,
      "- To use specflat's own runner, which needs no set-up: npx specflat run",
      "- To use Node's test runner: npx specflat init --runner node",
      `- To use another, install it and name it with --runner: ${RUNNER_NAMES.filter((name) => name !== "node").join(", ")}`,
      "- For any other runner, compile first: npx specflat build <specs> --out-dir <folder>",
      "  Each module then exports its `tests`, for a loop that hands them to the runner.",
    ].join("\n"),
  );
  return hasOtherRunner ? 1 : 0;
}

/** Applies the changes, and takes them back unless the runner loads them, gets to specflat and still runs the same tests. */
function applyChecked(changes: Change[], runner: Runner, call: Call, before: Loaded): void {
  const undo = applyChanges(changes);
  // A Ctrl-C ends the runner's process. This one lives on, to undo the changes.
  const stay = (): void => {};
  process.on("SIGINT", stay);
  try {
    const after = loadAsRunner(runner, call);
    if (!after?.isSetUp)
      throw new CannotEdit(`${runner.title} would still not hand every spec to specflat`);
    if (!isDeepStrictEqual(after.selection, before.selection))
      throw new CannotEdit(`the edit would change which tests ${runner.title} runs`);
  } catch (error) {
    undo();
    throw error;
  } finally {
    process.off("SIGINT", stay);
  }
}

/** Whether the runner has specflat already. `loaded` is its own answer, if it could be asked. */
function isSetUp(
  runner: Runner,
  call: Call,
  config: string | undefined,
  loaded: Loaded | undefined,
): boolean {
  const hasSign = (text: string): boolean => runner.setUpSign.test(text);
  const configText = config ? textInEffect(config) : "";
  // A script may load specflat in a way that the runner's options do not show, such as NODE_OPTIONS.
  if (hasSign(call.manifest.scripts?.test ?? "") || loaded?.isSetUp) return true;
  const namesSpecflat = [...call.args, configText].some(hasSign);
  if (namesSpecflat && loaded)
    throw new CannotEdit(`it names specflat, yet ${runner.title} does not hand it every spec`);
  return namesSpecflat;
}

function setUp(runner: Runner, call: Call, config: string | undefined): void {
  const { title } = runner;
  if (call.isElsewhere) throw new CannotEdit(`the script runs ${title} in another folder`);
  if (config && !existsSync(config)) throw new CannotEdit("that file does not exist");
  const hasSpecflat = isInstalledHere("specflat");
  const before = hasSpecflat ? loadAsRunner(runner, call) : undefined;
  if (isSetUp(runner, call, config, before)) {
    say(`${title} has specflat already. Nothing was changed.`);
    return;
  }

  const changes = runner
    .setUp(config, call, before !== undefined)
    .filter((change) => change.after !== change.before);
  if (before) applyChecked(changes, runner, call, before);
  else applyChanges(changes);
  printChanges(changes);
  say(`\n${title} is set up. Run it with \`${runner.run}\`.`);
  if (runner.finds) say(`By default it finds ${runner.finds}.`);
  if (runner.needs) say(runner.needs);
  if (!hasSpecflat) say("Install specflat first: npm install --save-dev specflat");
  if (runner.load && !before)
    say(`${title} could not be asked to load the result, so that is unchecked.`);
}

export function init(flags: { runner?: RunnerName }): number {
  const manifest = readManifest();
  const runners = flags.runner ? [RUNNERS[flags.runner]] : findRunners(manifest);
  if (runners.length > 1)
    throw new OptionError(
      `This project has ${runners.map(({ title }) => title).join(" and ")}. Choose with --runner.`,
    );
  const [runner] = runners;
  if (!runner) return reportNoRunner(manifest);

  const call = callOf(manifest, runner);
  const config = call.isElsewhere ? undefined : runner.configOf(call);
  try {
    setUp(runner, call, config);
    return 0;
  } catch (error) {
    if (!(error instanceof CannotEdit)) throw error;
    const subject = config ? displayPath(config) : `${runner.title}'s configuration`;
    const advice = runner.advice.replace(/^(?=.)/gm, "  ");
    say(`${subject} was left as it is, because ${error.message}. Add this to it:\n\n${advice}`);
    return 1;
  }
}
