/** Throws a single error as it is, and several as an `AggregateError`. Does nothing if there are none. */
export function throwAll(errors: unknown[]): void {
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1)
    throw new AggregateError(
      errors,
      `${errors.length} errors:\n${errors.map(messageOf).join("\n")}`,
    );
}

export function messageOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error);
  } catch {
    return "a value that cannot be printed";
  }
}

/** Wraps a thrown value that is not an object, of which some runners report nothing useful. */
export function reportable(error: unknown): Error {
  return (Object(error) === error ? error : new Error(`Thrown: ${messageOf(error)}`)) as Error;
}

/** "Promise", "Map", "GeneratorFunction"… Unlike `instanceof`, this knows the objects of another realm, such as Jest's sandbox. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** Whether a callback returns a promise only because specflat has made it await fixtures. Such a callback may still take `done`. */
export function awaitsFixtures(result: unknown): result is Promise<unknown> {
  return isThenable(result) && "awaitsFixtures" in result;
}
