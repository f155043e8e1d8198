import type { Copy } from "../spec/tree.js";

/** A table with an entry for each node or variable in each copy, since one name may mean something else in every copy. */
export class PerCopy<Key, Entry> {
  private readonly tables = new Map<Copy, Map<Key, Entry>>();

  get(copy: Copy, key: Key): Entry | undefined {
    return this.tables.get(copy)?.get(key);
  }

  set(copy: Copy, key: Key, entry: Entry): void {
    const table = this.tables.get(copy);
    if (table) table.set(key, entry);
    else this.tables.set(copy, new Map<Key, Entry>().set(key, entry));
  }
}
