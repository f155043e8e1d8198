// Prints a line of JSON for each test, and for each suite whose own hook has failed.
export default async function* report(events) {
  const path = [];
  for await (const { type, data } of events) {
    if (type === "test:start") path.splice(data.nesting, Infinity, data.name);
    if (type !== "test:pass" && type !== "test:fail") continue;
    const name = [...path.slice(0, data.nesting), data.name].join(" > ");
    const { cause, failureType } = data.details?.error ?? {};
    const error = String(cause?.message ?? cause ?? "");
    if (data.details?.type === "suite" && !data.skip) {
      if (failureType === "hookFailed") yield `${JSON.stringify({ suite: name, error })}\n`;
      continue;
    }
    const outcome = type === "test:pass" ? "passed" : "failed";
    const verdict = (data.skip ?? data.todo) ? "skipped" : outcome;
    yield `${JSON.stringify({ name, verdict, error })}\n`;
  }
}
