import { ON_NODE } from "./node.js";
import type { Target } from "./target.js";

/** `deno test` has a node:test of its own. The runtime tells the two apart, so either target's output runs on both. */
export const ON_DENO: Target = { ...ON_NODE, name: "deno" };
