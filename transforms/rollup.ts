import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { Integration } from "../src/project/integration.js";
import { asLog, transformFile, type PluginContext } from "./plugin.js";

/** Compiles specs as Rollup loads them: its `transform` hook would drop every source of a map but one. */
export default function specflat(options: Config = {}): { name: string } {
  const integration = new Integration(loadSettings(options, "the specflat plugin"));
  const plugin = {
    name: "specflat",
    buildStart: () => integration.forget(),
    load(this: PluginContext, id: string) {
      const { code, map, errors = [], warnings = [], dependencies = [] } = transformFile(integration, id) ?? {};
      for (const file of dependencies) this.addWatchFile(file);
      if (warnings.length > 0) this.warn(asLog(warnings));
      if (errors.length > 0) this.error(asLog(errors));
      return code === undefined ? null : { code, map };
    },
  };
  return plugin;
}
