import { readdirSync } from "node:fs";
import { fromRoot } from "../support/project.js";
import { describeScenarios } from "../support/scenarios.js";

for (const name of readdirSync(fromRoot("fixtures/scenarios")))
  if (name.endsWith(".txt")) describeScenarios(name.slice(0, -4));
