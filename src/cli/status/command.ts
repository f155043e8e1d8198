import { displayPath, printable } from "../../compiler/diagnostics/format.js";
import { mayDeclare, scanText } from "../../compiler/parse/scan.js";
import { isTypeTest } from "../../project/concerns.js";
import { isConfig } from "../../project/config-file.js";
import type { Settings } from "../../project/config.js";
import { Integration } from "../../project/integration.js";
import { isInScope } from "../../project/scope.js";
import { sourcesIn, SPEC_NAME } from "../inputs.js";
import { askRunner, runnerOfProject } from "./runner.js";

interface Status {
  file: string;
  state: "flat" | "shared" | "nested" | "refused";
  reason?: string;
}

/** The width of the column of states. */
const MARGIN = 8;

function statusOf(integration: Integration, file: string): Omit<Status, "file"> | undefined {
  const { files, settings } = integration;
  const text = files.peek(file) ?? "";
  const bytes = files.read(file) ?? "";
  const { code, hasTests, errors, leftFor } = integration.transform(bytes, file, text, {
    sourceMap: false,
  });
  if (code !== undefined) return { state: hasTests ? "flat" : "shared" };
  const cause = errors[0] ?? leftFor;
  if (typeof cause === "object")
    return {
      state: errors.length > 0 ? "refused" : "nested",
      reason: `${displayPath(cause.file)}:${cause.line}: ${cause.message}`,
    };
  const scan = scanText(text);
  if (isTypeTest(file)) return { state: "nested", reason: "It is a type test." };
  if (!SPEC_NAME.test(file) && !scan.usesSpecflat && !cause) return undefined;
  if (!isInScope(settings, file))
    return { state: "nested", reason: "The include and exclude options leave it out." };
  const needsDialect = cause || (!settings.dialect && mayDeclare(scan, true));
  return {
    state: "nested",
    reason: needsDialect
      ? "It uses no specflat macro, and no dialect is set."
      : "The compiler sees no specs in it.",
  };
}

function textOf(all: Status[]): string {
  const lines = all.flatMap(({ file, state, reason }) => {
    const heading = state.padEnd(MARGIN) + file;
    return reason ? [heading, " ".repeat(MARGIN) + reason] : [heading];
  });
  const counts = ["flat", "nested", "refused"].map(
    (state) => `${all.filter((each) => each.state === state).length} ${state}`,
  );
  return [...lines.map(printable), "", counts.join(", ")].join("\n");
}

/** Says what an integration does with each spec. */
export function status(paths: string[], settings: Settings, { json }: { json?: boolean }): number {
  const integration = new Integration({
    ...settings,
    target: settings.target ?? settings.dialect ?? runnerOfProject() ?? "module",
  });
  const whyPassedOver = askRunner();
  const all = sourcesIn(paths).flatMap(({ file }): Status[] => {
    // A configuration file imports specflat, and is no spec.
    if (isConfig(file)) return [];
    const found = statusOf(integration, file);
    if (!found) return [];
    const reason = found.state === "flat" ? whyPassedOver(file) : undefined;
    return [{ file: displayPath(file), ...(reason ? { state: "nested", reason } : found) }];
  });
  process.stdout.write(`${json ? JSON.stringify({ files: all }) : textOf(all)}\n`);
  return all.some(({ state }) => state === "refused") ? 1 : 0;
}
