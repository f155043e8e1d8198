import { defineConfig } from "vitest/config";

const common = { testTimeout: 180_000, hookTimeout: 300_000, server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: "main", include: ["test/**/*.test.js"], exclude: ["test/hosts/**"] } },
      { test: { ...common, name: "hosts", include: ["test/hosts/*.test.js"] } },
    ],
  },
});
