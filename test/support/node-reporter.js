export default async function* report(events) {
  const path = [];
  for await (const { type, data } of events) {
    if (type === "test:start") path.splice(data.nesting, Infinity, data.name);
    if (!/^test:(pass|fail)$/.test(type) || (data.details?.type === "suite" && !data.skip))
      continue;
    const outcome = type === "test:pass" ? "passed" : "failed";
    const verdict = (data.skip ?? data.todo) ? "skipped" : outcome;
    yield `${JSON.stringify({ name: [...path.slice(0, data.nesting), data.name].join(" > "), verdict, error: String(data.details?.error?.cause?.message ?? "") })}\n`;
  }
}
