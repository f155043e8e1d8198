import { NODE } from "../dialects/node.js";
import type { Target } from "./target.js";

export const ON_NODE: Target = {
  name: "node",
  runner: {
    dialect: NODE,
    helpers: { ownWords: "nodeRunner", native: "nativeNode", guests: "nodeGuests" },
    runsPlainTests: true,
    api: "package",
  },
};
