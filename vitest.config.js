import { defineConfig } from "vitest/config";

const common = { testTimeout: 300_000, hookTimeout: 300_000, maxConcurrency: 2, server: { deps: { external: [/\/dist\//] } } };
const slow = ["test/{hosts,scenarios}/*.test.js"];

export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: "main", include: ["test/**/*.test.js"], exclude: [...slow, "**/node_modules"] } },
      { test: { ...common, name: "hosts", include: slow, globalSetup: "test/scenarios/install.js" } },
    ],
  },
});
