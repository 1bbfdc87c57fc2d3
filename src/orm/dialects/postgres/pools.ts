// Everything that is read of pg's private fields.
import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import { requireMembers } from '../../internals.js';
import { busySessions, ignore, WITHOUT_WATCHDOG, type Pool, type Pools, type Sessions } from '../pools.js';

interface PgClient {
  connection: { stream: Socket };
  readyForQuery?: boolean;
  processID: number | null;
  on(event: 'error', listener: () => void): this;
  connect(): Promise<unknown>;
  query(sql: string): Promise<{ rows: Sessions }>;
  end(): Promise<void>;
}

interface PgPool {
  Client: new (options: object) => PgClient;
  options: object;
  idleCount: number;
  _clients?: Partial<PgClient>[];
  _pendingQueue?: { callback(error: Error, client: undefined, release: () => void): void }[];
}

const PG_SESSIONS = `SELECT pg_backend_pid() AS own, NOT pg_is_in_recovery() AS alone, pid AS id
  FROM pg_stat_activity WHERE state IS NULL OR state NOT LIKE 'idle%'`;

function postgresPool(native: PgPool): Pool {
  return {
    native,
    links: () =>
      (native._clients ?? []).flatMap(({ connection, readyForQuery, processID }) =>
        connection ? { socket: connection.stream, waiting: !readyForQuery, id: processID } : [],
      ),
    dismiss: (error) => native._pendingQueue?.splice(0).forEach((item) => item.callback(error, undefined, ignore)),
    probe() {
      const client = new native.Client(native.options).on('error', ignore);
      const answer = client.connect().then(() => client.query(PG_SESSIONS));
      return {
        socket: client.connection.stream,
        busy: answer.then(({ rows }) => busySessions(rows, client.processID)),
        close: () => void client.end().catch(ignore),
      };
    },
  };
}

export function postgresPools({ driver, options }: DataSource): Pools {
  const natives = () => {
    const { master, slaves } = driver as unknown as { master?: PgPool; slaves: PgPool[] };
    return master ? [master, ...slaves] : [];
  };
  return {
    list: () => natives().map(postgresPool),
    check() {
      requireMembers('TypeORM', 'driver', driver, { slaves: 'object' }, WITHOUT_WATCHDOG);
      // A replacement for pg, like a client of pg-native, is only watched if it happens to have the same fields.
      for (const pool of (options as { driver?: unknown }).driver ? [] : natives()) {
        const expected = { Client: 'function', _clients: 'object', _pendingQueue: 'object' } as const;
        requireMembers('pg', 'pool', pool, expected, WITHOUT_WATCHDOG);
        // A client that is still connecting lacks readyForQuery, and an idle one has it.
        const client = pool._clients?.find((each) => 'readyForQuery' in each) ?? pool._clients?.[0];
        if (pool.idleCount === 0 || !client || 'native' in client) continue;
        requireMembers('pg', 'client', client, { readyForQuery: 'boolean' }, WITHOUT_WATCHDOG);
        requireMembers('pg', 'client.connection', client.connection, { stream: 'object' }, WITHOUT_WATCHDOG);
      }
    },
    discard: (connection) => void (connection as PgClient).end().catch(ignore),
  };
}
