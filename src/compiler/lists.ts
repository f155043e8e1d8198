/** `flatMap` for the paths that every example takes. V8 runs the method itself several times slower than this loop. */
export function gather<Item, Part>(items: readonly Item[], partsOf: (item: Item, index: number) => readonly Part[]): Part[] {
  const all: Part[] = [];
  for (let index = 0; index < items.length; index += 1) {
    const parts = partsOf(items[index]!, index);
    for (let at = 0; at < parts.length; at += 1) all.push(parts[at]!);
  }
  return all;
}

/** What some items give, leaving out those that give nothing. */
export function pick<Item, Part>(items: readonly Item[], partOf: (item: Item) => Part | undefined): Part[] {
  const all: Part[] = [];
  for (const item of items) {
    const part = partOf(item);
    if (part !== undefined) all.push(part);
  }
  return all;
}
