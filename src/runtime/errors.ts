/** One error is thrown as it is. Several are thrown together, the first one first. */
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

/** For runners that report nothing useful of a thrown value that is not an object. */
export function reportable(error: unknown): Error {
  return (Object(error) === error ? error : new Error(`Thrown: ${messageOf(error)}`)) as Error;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** Whether a callback's promise is only that of the fixtures that it awaits. Such a callback may take `done` as well. */
export function awaitsFixtures(result: unknown): result is Promise<unknown> {
  return isThenable(result) && "awaitsFixtures" in result;
}
