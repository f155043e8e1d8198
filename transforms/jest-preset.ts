import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Files } from "../src/compiler/parse/files.js";
import { packagesOnSpecflat } from "../src/project/packages.js";

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const shared = packagesOnSpecflat(new Files(), join(process.cwd(), "package.json")).map((name) =>
  name.replace(/[^\w@-]/g, (mark) => (mark === "/" ? mark : `\\${mark}`)),
);

/** `preset: "specflat"` */
const preset: Record<string, unknown> = {
  transform: { "\\.[cm]?[jt]sx?$": here("jest.cjs") },
  transformIgnorePatterns: [
    `/node_modules/${shared.length > 0 ? `(?!(.*/)?(${shared.join("|")})/)` : ""}`,
    here("..").replace(/[^\w/\\]/g, "\\$&"),
  ],
  resolver: here("jest-resolver.cjs"),
  globalSetup: here("jest-setup.cjs"),
  globalTeardown: here("jest-teardown.cjs"),
};

export default preset;
