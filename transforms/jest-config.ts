// `specflat/jest/config`, for a Jest configuration that a framework makes, as `next/jest` does.

type Transformer = string | [name: string, options: unknown];

/** The part of Jest's options that is used here, so that the types need no Jest. */
interface Options {
  preset?: string | null | undefined;
  transform?: Record<string, Transformer> | undefined;
}

const OURS = "specflat/jest";
const SCRIPTS = ["js", "jsx", "mjs", "cjs", "ts", "tsx", "mts", "cts"].map(
  (each) => `a.test.${each}`,
);

function handOn(pattern: string, next: Transformer): Transformer {
  const takesScripts = SCRIPTS.some((name) => new RegExp(pattern).test(name));
  return takesScripts && [next].flat()[0] !== OURS ? [OURS, { next }] : next;
}

/** Puts specflat before each transformer of scripts. With no transformer and no preset, it sets specflat's preset. */
export default function withSpecflat<Config extends object>(
  config: Config | Promise<Config> | (() => Config | Promise<Config>),
): () => Promise<Config> {
  return async () => {
    const options = (await (typeof config === "function" ? config() : config)) as Config & Options;
    if (!options.transform) return { ...options, preset: options.preset ?? "specflat" };
    const entries = Object.entries(options.transform).map(([pattern, next]) => [
      pattern,
      handOn(pattern, next),
    ]);
    return { ...options, transform: Object.fromEntries(entries) };
  };
}
