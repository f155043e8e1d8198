// Which file an import means is for the host to say. Most hosts answer later, and the compiler cannot wait.
import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import { Resolver, type Host } from "../compiler/parse/host.js";

type Question = Parameters<NonNullable<Host["resolve"]>>;

/** Gives nothing for a specifier that the host cannot resolve, or leaves to run time. */
export type Ask = (...question: Question) => Promise<string | undefined>;

export class Answers {
  private readonly known = new Map<string, string | undefined>();
  private readonly guessed = new Map<string, { question: Question; guess: string | undefined }>();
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
      // Another's open questions are asked again, not waited for: a host may need this file in order to answer them.
      const checks = [...this.guessed].map(async ([key, { question, guess }]) => {
        const answer = (await ask(...question).catch(() => undefined)) ?? guess;
        if (!this.guessed.delete(key)) return;
        this.known.set(key, answer);
        if (answer === guess) return;
        this.corrections += 1;
        onCorrection();
      });
      await Promise.all(checks);
      if (this.corrections === before) return result;
    }
  }
}
