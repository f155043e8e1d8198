// What the loader is asked for, and what it gives.
import type { Diagnostic } from "../compiler/diagnostics/diagnostic.js";
import type { Redirect } from "../compiler/typescript/copies.js";
import type { Settings } from "../project/config.js";

export interface LoaderOptions {
  settings: Settings;
  /** specflat's own runner is loading, and not a runner that could run a file uncompiled. */
  isOwnRunner: boolean;
  /** A runner takes the place of the target, in a process that loads it. */
  followsHost?: boolean;
  usesCache: boolean;
  /** The export conditions of the main thread, which the thread of the hooks cannot see. */
  conditions?: string[];
  inlinesMaps: boolean;
  /** The specs of which only the examples at some lines are wanted. */
  lines?: Map<string, number[]>;
}

/** What a file is wanted for: Node's `import` or `require`, or another loader, which takes flat code in its own language. */
export type Request = "import" | "require" | "hand on";

export interface Facts {
  /** Absent for a file that is loaded as it is. */
  format: "module" | "commonjs" | undefined;
  isCompiled: boolean;
  hasTests: boolean;
  diagnostics: Diagnostic[];
  /** The imports that are to get the CommonJS copy of a dual package, once this file is loaded. */
  redirects?: Redirect[];
}

/** For the import of a CommonJS file, `code` is empty or an ES module that stands in for it. */
export type Source = Facts & { code: string };
