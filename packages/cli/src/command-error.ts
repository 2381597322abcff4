/** A failure that the user can act on. It is printed as one line, without a stack. */
export class CommandError extends Error {
  static rethrow(this: void, cause: unknown): never {
    throw new CommandError(cause instanceof Error ? cause.message : String(cause), {cause});
  }
}
