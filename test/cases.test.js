import { CASES } from "./support/cases.js";
import { describeCases } from "./support/run-cases.js";

describeCases("module", CASES);
