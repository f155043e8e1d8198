export function titleOf(title: unknown): string {
  return typeof title === "function" ? title.name || "<anonymous>" : String(title);
}
