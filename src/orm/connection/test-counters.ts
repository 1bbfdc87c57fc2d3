import type { DataSource } from 'typeorm';

/** The subscribers through which a test counts statements. */
export const testCounters = new WeakSet<object>();

export function isCountedByTest({ subscribers }: DataSource): boolean {
  return subscribers.some((subscriber) => testCounters.has(subscriber));
}
