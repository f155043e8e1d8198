// What the Vite plugin asks of Vitest's projects. In Vitest 5, several projects may share one server, and so one plugin.
import { resolve } from "node:path";
import type { Order } from "../src/compiler/option-names.js";
import { withSlashes } from "../src/compiler/paths.js";

export interface Server {
  watcher: { on(event: "all", listener: (event: string, file: string) => void): void };
  environments: Record<string, { moduleGraph: { onFileChange(file: string): void } }>;
}

export interface Vitest {
  version: string;
  vite: Server;
  config: { shard?: unknown; bail?: number };
  state: { getPaths?(): string[] };
  invalidateFile(file: string): void;
}

export interface Project {
  vite: Server;
  config: {
    sequence?: { hooks?: string };
    browser?: { enabled?: boolean };
    fileParallelism?: boolean;
  };
  matchesTestGlob(file: string): boolean;
}

export function hasEnvironment({ vite }: Project, environment: unknown): boolean {
  return Object.values(vite.environments).some((each) => each === environment);
}

/** The projects that run a file as a test, through one of Vite's environments. */
export function projectsRunning(all: Project[], file: string, environment: unknown): Project[] {
  const matching = all.filter((project) => project.matchesTestGlob(withSlashes(file)));
  const onThisServer = matching.filter((project) => hasEnvironment(project, environment));
  // A browser has a server of its own.
  return onThisServer.length > 0 ? onThisServer : matching;
}

/** The orders in which some projects run hooks, each once. `undefined` is Vitest's usual one. */
export function ordersOf(projects: Project[]): (Order | undefined)[] {
  const orders = projects.map(({ config }) =>
    ["list", "parallel"].includes(config.sequence?.hooks ?? "") ? "jest" : undefined,
  );
  return orders.length > 0 ? [...new Set(orders)] : [undefined];
}

/** The files that a project is about to run, if they may be transformed ahead of their turn. */
export function upcomingFiles(vitest: Vitest, project: Project): string[] {
  const { browser, fileParallelism } = project.config;
  const mayLeaveSomeOut = Boolean(vitest.config.shard || vitest.config.bail);
  const asksAnotherWay = browser?.enabled || vitest.version.startsWith("3.");
  // Files that are run one at a time may count on what earlier ones have written.
  if (mayLeaveSomeOut || asksAnotherWay || fileParallelism === false) return [];
  const paths = vitest.state.getPaths?.() ?? [];
  return paths.filter((path) => project.matchesTestGlob(path)).map((path) => resolve(path));
}
