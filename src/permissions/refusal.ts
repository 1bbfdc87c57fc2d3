import { HttpException } from '@nestjs/common';

/** Whether an error is a check's way of saying no, and not a fault. */
export function isRefusal(error: unknown): boolean {
  return error instanceof HttpException && error.getStatus() < 500;
}

/** The result of some checks, or `undefined` if they refuse. */
export async function unlessRefused<T>(checks: () => Promise<T>): Promise<T | undefined> {
  try {
    return await checks();
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}
