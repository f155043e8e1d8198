// Which file an import means is for the host to say. Most hosts answer later, and the compiler cannot wait.
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { Resolver, type Host } from "../compiler/parse/host.js";

type Question = Parameters<NonNullable<Host["resolve"]>>;

/** Gives nothing for a specifier that the host cannot resolve, or leaves to run time. */
export type Ask = (...question: Question) => Promise<string | undefined>;

interface Guess {
  question: Question;
  guess: string | undefined;
}

export class Answers {
  private readonly known = new Map<string, string | undefined>();
  private readonly guessed = new Map<string, Guess>();
  private readonly resolver = new Resolver();
  private corrections = 0;

  /** The host's answer, or a guess until that has come. */
  resolve = (...question: Question): string | undefined => {
    const [specifier, importer, format] = question;
    const key = `${format}\0${dirname(importer)}\0${specifier}`;
    if (this.known.has(key) || isBuiltin(specifier)) return this.known.get(key);
    if (!this.guessed.has(key))
      this.guessed.set(key, { question, guess: this.resolver.resolve(...question) });
    return this.guessed.get(key)!.guess;
  };

  /** Does some work, and does it again until every guess that it may rest on has been borne out. */
  async settle<Result>(work: () => Result, ask: Ask, onCorrection: () => void): Promise<Result> {
    for (;;) {
      const before = this.corrections;
      const result = work();
      // Questions that other work has open are asked again, and not waited for: the host may need this file in order to answer them.
      const checks = [...this.guessed].map(([key, guess]) =>
        this.check(key, guess, ask, onCorrection),
      );
      await Promise.all(checks);
      if (this.corrections === before) return result;
    }
  }

  private async check(
    key: string,
    { question, guess }: Guess,
    ask: Ask,
    onCorrection: () => void,
  ): Promise<void> {
    const answer = (await ask(...question).catch(() => undefined)) ?? guess;
    const wasOpen = this.guessed.delete(key);
    if (!wasOpen) return;
    this.known.set(key, answer);
    if (answer === guess) return;
    this.corrections += 1;
    onCorrection();
  }
}
