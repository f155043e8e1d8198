import { dirname, join } from "node:path";
import type { Files, Manifest } from "../compiler/parse/files.js";
import { dependsOnSpecflat } from "../compiler/parse/scan.js";

/** The installed packages that a project uses and that depend on specflat, which a runner has to be told to compile. */
export function packagesOnSpecflat(files: Files, from: string): string[] {
  const found = new Map<string, string>();
  const importers = [from];
  for (const importer of importers) {
    const { dependencies, devDependencies } = files.manifestOf(importer) as Manifest & {
      devDependencies?: object;
    };
    for (const name of Object.keys({
      ...dependencies,
      ...(importer === from && devDependencies),
    })) {
      const manifest = files.nearest(join("node_modules", name, "package.json"), importer);
      const inside = manifest && join(dirname(files.realPath(manifest)), "index.js");
      if (inside && !found.has(name) && dependsOnSpecflat(files, inside))
        importers.push(found.set(name, inside).get(name)!);
    }
  }
  return [...found.keys()];
}
