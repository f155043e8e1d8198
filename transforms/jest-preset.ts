import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Files } from "../src/compiler/parse/files.js";
import { withSlashes } from "../src/compiler/paths.js";
import { packagesOnSpecflat } from "../src/project/packages.js";

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
/** The text as a pattern that matches only itself. */
const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** Matches installed files, but for those of packages that share specs. */
function installedPattern(): string {
  const shared = packagesOnSpecflat(new Files(), join(process.cwd(), "package.json"));
  if (shared.length === 0) return "/node_modules/";
  return `/node_modules/(?!(.*/)?(${shared.map(literal).join("|")})/)`;
}

/** `preset: "specflat"` */
const preset: Record<string, unknown> = {
  transform: { "\\.[cm]?[jt]sx?$": here("jest.cjs") },
  // Where specflat is linked, its own files are outside node_modules.
  transformIgnorePatterns: [installedPattern(), literal(withSlashes(here("..")))],
  resolver: here("jest-resolver.cjs"),
  globalSetup: here("jest-setup.cjs"),
  globalTeardown: here("jest-teardown.cjs"),
};

export default preset;
