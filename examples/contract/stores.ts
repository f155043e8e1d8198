import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";

export interface Store {
  get(key: string): Promise<string | undefined>;
  set(key: string, value: string): Promise<void>;
}

export function memoryStore(): Store {
  const entries = new Map<string, string>();
  return {
    get: async (key) => entries.get(key),
    set: async (key, value) => void entries.set(key, value),
  };
}

export function fileStore(folder: string): Store {
  const fileOf = (key: string): string => join(folder, Buffer.from(key).toString("hex"));
  return {
    get: (key) => readFile(fileOf(key), "utf8").catch(() => undefined),
    set: (key, value) => writeFile(fileOf(key), value),
  };
}
