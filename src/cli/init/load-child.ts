// The process that `load.ts` starts.
import { readFileSync, writeSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import type { Answer, Question } from "./load.js";
import { RUNNERS } from "./runners/index.js";

async function answer({ title, call }: Question): Promise<Answer> {
  const runner = Object.values(RUNNERS).find((each) => each.title === title)!;
  try {
    return { loaded: await runner.load!(call) };
  } catch (error) {
    const message = stripVTControlCharacters(String((error as Error).message ?? error));
    const firstLines = message.trim().split(/\s*\n\s*/, 3);
    return { fault: firstLines.join(" ") };
  }
}

const question = JSON.parse(readFileSync(0, "utf8")) as Question;
writeSync(3, JSON.stringify(await answer(question)));
// The runner may have left a watcher or a server open.
process.exit(0);
