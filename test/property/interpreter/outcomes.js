/** An error that the spec throws. */
export class Failure extends Error {}

/** `example.skip()` was called. */
export class Skip extends Error {}

/** The spec does something whose outcome the manual leaves open, or that is a race. */
export class Unjudged extends Error {}

/** Gives the result of `work`, or else that of `onFailure`. */
export function catching(work, onFailure = () => {}) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return onFailure(error);
  }
}

/** What has gone wrong in an example or a group so far. */
export class Outcome {
  errors = [];
  isSkipped = false;
  /** A rejection that two steps meet is one error. */
  #seen = new Set();

  get hasStopped() {
    return this.isSkipped || this.errors.length > 0;
  }

  /** Whatever fails after the first call of this is a failure of teardown. */
  endSetup() {
    this.setupErrors ??= [...this.errors];
  }

  /** Runs one step, and says whether it reached its end. */
  attempt(step) {
    try {
      step();
      return true;
    } catch (error) {
      if (error instanceof Skip) this.isSkipped = true;
      else if (!(error instanceof Failure)) throw error;
      else if (!this.#seen.has(error)) this.errors.push(error.message);
      this.#seen.add(error);
      return false;
    }
  }
}
