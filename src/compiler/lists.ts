/** `flatMap` for the paths that every example takes. V8 runs the method itself several times slower than this loop. */
export function gather<Item, Part>(
  items: readonly Item[],
  partsOf: (item: Item, index: number) => readonly Part[],
): Part[] {
  const all: Part[] = [];
  for (let index = 0; index < items.length; index += 1) {
    const parts = partsOf(items[index]!, index);
    for (let at = 0; at < parts.length; at += 1) all.push(parts[at]!);
  }
  return all;
}

/** What some items give, leaving out those that give nothing. */
export function pick<Item, Part>(
  items: readonly Item[],
  partOf: (item: Item) => Part | undefined,
): Part[] {
  const all: Part[] = [];
  for (const item of items) {
    const part = partOf(item);
    if (part !== undefined) all.push(part);
  }
  return all;
}

/** Gives a function that computes something once for each key of each of its tables. */
export function memoiser(): <Result>(table: string, key: unknown, compute: () => Result) => Result {
  const tables = new Map<string, Map<unknown, unknown>>();
  return <Result>(table: string, key: unknown, compute: () => Result): Result => {
    const known = entryOf(tables, table, newTable);
    const result = known.get(key);
    if (result !== undefined || known.has(key)) return result as Result;
    const computed = compute();
    known.set(key, computed);
    return computed;
  };
}

const newTable = (): Map<unknown, unknown> => new Map();

/** What a map has for a key, which `make` gives it the first time. */
export function entryOf<Key, Entry>(map: Map<Key, Entry>, key: Key, make: () => Entry): Entry {
  const known = map.get(key);
  if (known !== undefined) return known;
  const entry = make();
  map.set(key, entry);
  return entry;
}
