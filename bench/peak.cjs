// Preloaded into a process to report its peak memory, in kilobytes.
process.on("exit", () =>
  require("node:fs").writeSync(2, `peak ${process.resourceUsage().maxRSS}\n`),
);
