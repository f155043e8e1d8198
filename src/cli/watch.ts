import { dirname, resolve } from "node:path";
import { watch, type FSWatcher } from "chokidar";
import { isInside } from "../compiler/paths.js";
import { isFolder } from "./inputs.js";

export interface Watched {
  roots: string[];
  ignored?: string;
  /** Files outside the roots that matter too, whether they exist or not. Asked after each round. */
  others(): Iterable<string>;
  /** Gets no changes the first time. */
  round(changed: Set<string> | undefined): Promise<unknown>;
  /** Called when a round is over and changes are being listened for. */
  idle(): void;
}

/** Editors save in several steps, so changes are gathered for a moment. */
const SETTLING = 60;

const existingFolder = (path: string): string =>
  isFolder(path) ? path : existingFolder(dirname(path));

/** Gathers the paths that change in the folders that it listens to. */
class Changes {
  isOver = false;
  private readonly ignored: string | undefined;
  private readonly changed = new Set<string>();
  private readonly watchers: FSWatcher[] = [];
  private wake = (): void => {};

  constructor(ignored: string | undefined) {
    this.ignored = ignored;
  }

  async listen(folders: string[], options: { depth?: number } = {}): Promise<void> {
    if (folders.length === 0) return;
    const isIgnored = (path: string): boolean => {
      if (this.ignored !== undefined && isInside(this.ignored, path)) return true;
      return !folders.includes(path) && /[\\/](node_modules|\.git)$/.test(path);
    };
    const note = (path: string): void => {
      if (!isIgnored(path)) this.changed.add(resolve(path));
      this.wake();
    };
    const watcher = watch(folders, { ignoreInitial: true, ignored: isIgnored, ...options });
    this.watchers.push(watcher);
    watcher.on("all", (_, path) => note(path));
    // chokidar drops a change that closely follows another, but not the raw event behind it.
    watcher.on("raw", (_, name, details) => {
      const { watchedPath } = details as { watchedPath?: string };
      if (watchedPath && name)
        note(isFolder(watchedPath) ? resolve(watchedPath, name) : watchedPath);
    });
    watcher.on("error", (error) => process.stderr.write(`warning: ${(error as Error).message}\n`));
    await new Promise<void>((ready) => watcher.once("ready", ready));
  }

  /** Waits for a burst of changes, or for `interrupt`. */
  async next(): Promise<Set<string>> {
    while (this.changed.size === 0 && !this.isOver)
      await new Promise<void>((resume) => {
        this.wake = resume;
      });
    await new Promise((resume) => setTimeout(resume, SETTLING));
    const burst = new Set(this.changed);
    this.changed.clear();
    return burst;
  }

  interrupt(): void {
    this.isOver = true;
    this.wake();
  }

  async close(): Promise<void> {
    await Promise.all(this.watchers.map((watcher) => watcher.close()));
  }
}

/** Does a round now and another after each burst of changes, never two at once, until the process is interrupted. */
export async function keepWatching(watched: Watched): Promise<number> {
  const changes = new Changes(watched.ignored);
  const trees = watched.roots.filter(isFolder);
  const singleFolders = new Set<string>();

  /** A file outside the trees is watched through its folder, since it may not exist yet. */
  async function listenToOthers(): Promise<void> {
    const outside = [...watched.roots, ...watched.others()]
      .filter((file) => !trees.some((tree) => isInside(tree, file)))
      .map((file) => existingFolder(dirname(file)));
    const added = [...new Set(outside)].filter((folder) => !singleFolders.has(folder));
    for (const folder of added) singleFolders.add(folder);
    await changes.listen(added, { depth: 0 });
  }

  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => changes.interrupt());
  await changes.listen(trees);
  let changed: Set<string> | undefined;
  while (!changes.isOver) {
    await watched.round(changed);
    await listenToOthers();
    watched.idle();
    changed = await changes.next();
  }
  await changes.close();
  return 130;
}
