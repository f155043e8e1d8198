type Fakeable = { clock?: Record<string, unknown> } | undefined;

/** Fake timers keep the function that they replaced on their clock. */
function unfaked<T>(name: string): T {
  const current = (globalThis as Record<string, unknown>)[name] as Fakeable;
  return (current?.clock?.[`_${name}`] ?? current) as T;
}

export const startTimer = unfaked<((fire: () => void, ms: number) => unknown) | undefined>(
  "setTimeout",
);
export const stopTimer = unfaked<(timer: unknown) => void>("clearTimeout");
export const now = unfaked<DateConstructor>("Date").now;
const startTurn = unfaked<((fire: () => void) => unknown) | undefined>("setImmediate");
export const LONGEST_TIMER = 2 ** 31 - 1;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => (startTurn ? startTurn(resolve) : resolve()));
}
