import { defineConfig } from "vitest/config";

const common = {
  testTimeout: 300_000,
  hookTimeout: 300_000,
  maxConcurrency: 2,
  server: { deps: { external: [/\/dist\//] } },
};
// These start runners, bundlers, browsers, the type checker, or many processes.
const slow = [
  "test/{hosts,integrations,scenarios}/*.test.js",
  "test/{docs,targets}.test.js",
  "test/cli/{check,daily,eject,eject-meaning,files,init,migrate,migrate-property,run}.test.js",
];

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "main",
          include: ["test/**/*.test.js"],
          exclude: [...slow, "**/node_modules"],
        },
      },
      {
        test: { ...common, name: "hosts", include: slow, globalSetup: "test/scenarios/install.js" },
      },
    ],
  },
});
