import type { SuiteHooks } from "../runtime/types.js";
import { inOrder } from "../runtime/suite.js";
import type { Settings } from "./config.js";

/** Runs the suite hooks of the setup modules, for a runner's global set-up. */
export function suiteRunner(
  { setup }: Settings,
  load: (file: string) => Promise<unknown>,
): SuiteHooks {
  const started: SuiteHooks[] = [];
  const teardown = (): Promise<void> => inOrder(started.splice(0).map((suite) => suite.teardown));
  return {
    async setup() {
      try {
        for (const file of setup) {
          const loaded = (await load(file)) as Partial<SuiteHooks> & { default?: SuiteHooks };
          // The exports of a CommonJS file are the default export.
          const suite = loaded.setup ? (loaded as SuiteHooks) : loaded.default!;
          started.unshift(suite);
          await suite.setup();
        }
      } catch (error) {
        await teardown();
        throw error;
      }
    },
    teardown,
  };
}
