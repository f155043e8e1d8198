// Puts this build among the tools as npm would. Tools treat a linked package differently.
import { cpSync, rmSync, symlinkSync } from "node:fs";

export default function install() {
  const folder = new URL("node_modules/specflat/", import.meta.url);
  rmSync(folder, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(new URL(`../../${name}`, import.meta.url), new URL(name, folder), { recursive: true });
  symlinkSync(new URL("../../node_modules", import.meta.url), new URL("node_modules", folder));
}
