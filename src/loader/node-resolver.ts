// Resolves for the compiler as this process will when it loads the file.
import { createRequire, isBuiltin } from "node:module";
import { Resolver, type Host } from "../compiler/parse/host.js";

/** The conditions that `--conditions` and `-C` have added to Node's own. Node has no way to ask for them. */
export function nodeConditions(): string[] {
  const fromEnvironment = (process.env.NODE_OPTIONS ?? "").split(/\s+/);
  const flags = [...fromEnvironment, ...process.execArgv].map((flag) => flag.replaceAll('"', ""));
  const given = flags.flatMap((flag, index) => {
    if (flag === "-C" || flag === "--conditions") return flags[index + 1] ?? [];
    return /^--conditions=(.*)/.exec(flag)?.[1] ?? [];
  });
  return ["node-addons", "module-sync", ...given];
}

export function nodeResolver(conditions = nodeConditions()): NonNullable<Host["resolve"]> {
  const resolver = new Resolver(conditions);
  return (specifier, importer, format) => {
    if (isBuiltin(specifier)) return undefined;
    try {
      // This also sees what other tools have done to `require`.
      return format === "commonjs"
        ? createRequire(importer).resolve(specifier)
        : resolver.resolve(specifier, importer, format);
    } catch {
      return undefined;
    }
  };
}
