import { dirname, resolve } from "node:path";
import { watch } from "chokidar";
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

/** Does a round now and another after each burst of changes, never two at once, until the process is interrupted. */
export async function keepWatching({
  roots,
  ignored,
  others,
  round,
  idle,
}: Watched): Promise<number> {
  const changed = new Set<string>();
  const folders = roots.filter(isFolder);
  const watchedFolders = new Set<string>();
  const watchers: ReturnType<typeof watch>[] = [];
  let wake = (): void => {};
  let isOver = false;

  async function listen(paths: string[], depth?: number): Promise<void> {
    const isIgnored = (path: string): boolean =>
      (ignored !== undefined && isInside(ignored, path)) ||
      (!paths.includes(path) && /[\\/](node_modules|\.git)$/.test(path));
    const watcher = watch(paths, {
      ignoreInitial: true,
      ignored: isIgnored,
      ...(depth !== undefined && { depth }),
    });
    watchers.push(watcher);
    // chokidar drops a change that closely follows another, but not the raw event behind it.
    const note = (path: string): void => {
      if (!isIgnored(path)) changed.add(resolve(path));
      wake();
    };
    watcher.on("all", (_, path) => note(path));
    watcher.on("raw", (_, name, details) => {
      const { watchedPath } = details as { watchedPath?: string };
      if (watchedPath && name)
        note(isFolder(watchedPath) ? resolve(watchedPath, name) : watchedPath);
    });
    watcher.on("error", (error) => process.stderr.write(`warning: ${(error as Error).message}\n`));
    await new Promise<void>((ready) => watcher.once("ready", ready));
  }

  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => {
      isOver = true;
      wake();
    });
  }
  if (folders.length > 0) await listen(folders);
  for (let batch: Set<string> | undefined; !isOver;) {
    await round(batch);
    const existingFolder = (path: string): string =>
      isFolder(path) ? path : existingFolder(dirname(path));
    const outside = [...roots, ...others()]
      .filter((file) => !folders.some((folder) => isInside(folder, file)))
      .map((file) => existingFolder(dirname(file)));
    const added = [...new Set(outside)].filter(
      (folder) => !watchedFolders.has(folder) && watchedFolders.add(folder),
    );
    if (added.length > 0) await listen(added, 0);
    idle();
    while (changed.size === 0 && !isOver)
      await new Promise<void>((resume) => {
        wake = resume;
      });
    await new Promise((resume) => setTimeout(resume, SETTLING));
    batch = new Set(changed);
    changed.clear();
  }
  await Promise.all(watchers.map((watcher) => watcher.close()));
  return 130;
}
