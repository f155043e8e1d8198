import { join } from "node:path";
import type { Files } from "../compiler/parse/files.js";
import { dependsOnSpecflat } from "../compiler/parse/scan.js";

/** The real path of the package.json that a name leads to from a file. */
function manifestFor(files: Files, name: string, importer: string): string | undefined {
  const manifest = files.nearest(join("node_modules", name, "package.json"), importer);
  return manifest && files.realPath(manifest);
}

/** The installed packages that a project uses and that depend on specflat. A runner has to be told to compile them. */
export function packagesOnSpecflat(files: Files, project: string): string[] {
  const found = new Set<string>();
  // The list grows as it is read, since one such package may use another.
  const importers = [project];
  for (const importer of importers) {
    const { dependencies, devDependencies } = files.manifestOf(importer);
    const used = importer === project ? { ...dependencies, ...devDependencies } : dependencies;
    for (const name of Object.keys(used ?? {})) {
      const manifest = manifestFor(files, name, importer);
      if (!manifest || found.has(name) || !dependsOnSpecflat(files, manifest)) continue;
      found.add(name);
      importers.push(manifest);
    }
  }
  return [...found];
}
