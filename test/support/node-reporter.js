export default async function* report(events) {
  for await (const { type, data } of events) {
    if (!/^test:(pass|fail)$/.test(type) || data.details?.type === "suite") continue;
    const verdict = (data.skip ?? data.todo) ? "skipped" : type === "test:pass" ? "passed" : "failed";
    yield `${JSON.stringify({ name: data.name, verdict, error: String(data.details?.error?.cause?.message ?? "") })}\n`;
  }
}
