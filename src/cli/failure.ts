/** What the user can mend. The program prints its message, without a stack, and ends with status 1. */
export class Failure extends Error {}

/** Node reports a refused connection to a name with several addresses as an error with no message of its own. */
export function messageOf(error: unknown): string {
  const { message, errors } = error as { message?: string; errors?: unknown[] };
  return message || (errors?.length ? messageOf(errors[0]) : String(error));
}
