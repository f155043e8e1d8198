import { CASES } from "./support/cases.js";
import { describeCases } from "./support/run-cases.js";

// Vitest's -t would still build every case. CASE picks them by title before that.
const wanted = CASES.filter(({ title }) => title.includes(process.env.CASE ?? ""));

describeCases("module", wanted);
