import { fileURLToPath } from "node:url";
import type { Config } from "../src/index.js";
import { loadSettings } from "../src/project/config.js";
import { buildStamp } from "../src/project/version.js";

/** The part of webpack's compiler that is used here, so that the types need no webpack. */
export interface Compiler {
  context: string;
  options: { module: { rules: unknown[] } };
}

/** Adds a loader that runs ahead of every other. Its options are plain data, so webpack's cache can key on them. */
export default function specflat(options: Config = {}): { apply(compiler: Compiler): void } {
  return {
    apply(compiler) {
      const settings = loadSettings(options, "the specflat plugin", compiler.context);
      const loader = fileURLToPath(new URL("webpack-loader.js", import.meta.url));
      // In a request, "!" would start another loader.
      const query = JSON.stringify({ settings, stamp: buildStamp() }).replaceAll("!", "\\u0021");
      compiler.options.module.rules.push({
        test: /\.[cm]?[jt]sx?$/,
        enforce: "pre",
        use: `${loader}?${query}`,
      });
    },
  };
}
