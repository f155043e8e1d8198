// The parts of node:test that specflat uses, under Node and under Deno.
import type { Callback } from "../types.js";

export interface NodeContext {
  name: string;
  fullName: string;
  signal: AbortSignal;
  error?: { cause?: unknown } | null;
  skip(why: string): void;
  todo(why?: string): void;
  diagnostic(text: string): void;
  after(slot: () => unknown): void;
}

type AddHook = (slot: (context: NodeContext) => unknown, options?: object) => void;

export interface NodeTest extends Record<"before" | "after" | "beforeEach" | "afterEach", AddHook> {
  test: Callback;
  describe: Callback;
}
