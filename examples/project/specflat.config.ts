import { defineConfig } from "specflat";

export default defineConfig({ setup: "spec/setup.ts" });
