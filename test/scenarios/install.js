// Puts this build among the tools as npm would. Tools treat a linked package differently.
import { cpSync, rmSync, symlinkSync } from "node:fs";

/** The tools are installed without their scripts, and one of those would have put Bun's program in place. */
function linkBun() {
  const link = new URL("node_modules/.bin/bun", import.meta.url);
  rmSync(link, { force: true });
  symlinkSync("../@oven/bun-linux-x64/bin/bun", link);
}

export default function install() {
  linkBun();
  const folder = new URL("node_modules/specflat/", import.meta.url);
  rmSync(folder, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(new URL(`../../${name}`, import.meta.url), new URL(name, folder), { recursive: true });
  symlinkSync(new URL("../../node_modules", import.meta.url), new URL("node_modules", folder));
}
