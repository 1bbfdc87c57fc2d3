// What the watchdog needs of pg's and mysql2's pools. Neither has a public way to list connections or waiting callers.
import type { Socket } from 'node:net';

/** One connection, open or still opening. */
export interface Link {
  readonly socket: Socket;
  /** Whether it expects bytes from the server. */
  readonly waiting: boolean;
  /** The server's number for its session. Unknown until it is open. */
  readonly id: number | null | undefined;
}

/** A connection outside the pool, made to see whether the server is there. */
export interface Probe {
  readonly socket: Socket;
  /** The sessions that are running a statement, or `undefined` if the server's numbers may not be the pool's. */
  readonly busy: Promise<ReadonlySet<number> | undefined>;
  close(): void;
}

export interface Pool {
  /** The driver's own pool. */
  readonly native: object;
  links(): Link[];
  /** Fails the callers that are queued for a connection. */
  dismiss(error: Error): void;
  probe(): Probe;
}

export interface Pools {
  /** One for the primary, and one for each replica. None while the data source is closed. */
  list(): Pool[];
  /** Throws if the driver lacks a private field that the watchdog reads. */
  check(): void;
  /** Closes a connection whose state is unknown, so that its pool does not hand it out again. */
  discard(connection: unknown): void;
}

/** The way out of a failed `check()`. */
export const WITHOUT_WATCHDOG = 'set databaseTimeout to Infinity';

export type Sessions = { own: unknown; alone: unknown; id: unknown }[];

export const ignore = () => {};

/** Behind a pooler a connection's number is made up, and one address may stand for several replicas or cluster nodes. */
export function busySessions(rows: Sessions, ownId: Link['id']): Set<number> | undefined {
  const comparable = Number(rows[0]?.own) === ownId && Number(rows[0]?.alone) === 1;
  return comparable ? new Set(rows.map(({ id }) => Number(id))) : undefined;
}
