/** A fault of the options, the files or the server. Its message says enough, without a stack. */
export class Failure extends Error {}

/** Runs a command, and turns a `Failure` or an option that `parseArgs` refuses into one line and exit code 2. */
export async function command(run: () => Promise<void>): Promise<void> {
  try {
    await run();
  } catch (error) {
    const {code, message} = error as NodeJS.ErrnoException;
    if (!(error instanceof Failure) && !String(code).startsWith('ERR_PARSE_ARGS')) throw error;
    console.error(`bench: ${message}`);
    process.exitCode ??= 2;
  }
}
