// What the watchdog needs of pg's and mysql2's pools. Neither has a public way to list connections or waiting callers.
import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';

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

type Callback<T> = (error: Error | null | undefined, value: T) => void;
type Sessions = { own: unknown; alone: unknown; id: unknown }[];

const ignore = () => {};

/** Behind a pooler a connection's number is made up, and one address may stand for several replicas or cluster nodes. */
function busySessions(rows: Sessions, ownId: Link['id']): Set<number> | undefined {
  const comparable = Number(rows[0]?.own) === ownId && Number(rows[0]?.alone) === 1;
  return comparable ? new Set(rows.map(({ id }) => Number(id))) : undefined;
}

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

interface MysqlConnection {
  stream: Socket;
  threadId: number | null;
  _command?: unknown;
  on(event: 'error', listener: () => void): this;
  query(options: object, callback: Callback<Sessions>): void;
  end(callback: () => void): void;
}

interface MysqlPool {
  config: { connectionConfig: object };
  _allConnections?: { toArray?(): MysqlConnection[] };
  _connectionQueue?: { toArray?(): Callback<void>[]; clear(): void };
}

interface MysqlDriver {
  mysql: { Connection: new (options: { config: object }) => MysqlConnection };
  pool?: MysqlPool;
  poolCluster?: { _nodes: Record<string, { pool: MysqlPool }> };
}

// Clusters with several primaries raise auto_increment_increment.
const MYSQL_SESSIONS = `SELECT CONNECTION_ID() AS own,
  NOT (@@read_only OR @@innodb_read_only OR @@auto_increment_increment > 1) AS alone, id AS id
  FROM information_schema.processlist WHERE command <> 'Sleep'`;

function mysqlPool(native: MysqlPool, { mysql }: MysqlDriver): Pool {
  return {
    native,
    links: () =>
      (native._allConnections?.toArray?.() ?? []).map(({ stream, _command, threadId }) => ({
        socket: stream,
        waiting: Boolean(_command),
        id: threadId,
      })),
    dismiss(error) {
      const queued = native._connectionQueue?.toArray?.() ?? [];
      if (queued.length > 0) native._connectionQueue?.clear();
      for (const callback of queued) callback(error);
    },
    probe() {
      const config = Object.create(native.config.connectionConfig) as object;
      const connection = new mysql.Connection({ config }).on('error', ignore);
      const answer = new Promise<Sessions>((resolve, reject) =>
        connection.query({ sql: MYSQL_SESSIONS, rowsAsArray: false }, (error, rows) =>
          error ? reject(error) : resolve(rows),
        ),
      );
      return {
        socket: connection.stream,
        busy: answer.then((rows) => busySessions(rows, connection.threadId)),
        close: () => connection.end(ignore),
      };
    },
  };
}

/** One for the primary, and one for each replica. None while the data source is closed. */
export function poolsOf({ driver, options }: DataSource): Pool[] {
  if (options.type === 'postgres') {
    const { master, slaves } = driver as unknown as { master?: PgPool; slaves: PgPool[] };
    return (master ? [master, ...slaves] : []).map(postgresPool);
  }
  const mysql = driver as unknown as MysqlDriver;
  const pools = mysql.pool ? [mysql.pool] : Object.values(mysql.poolCluster?._nodes ?? {}).map(({ pool }) => pool);
  return pools.map((pool) => mysqlPool(pool, mysql));
}

/** Closes a connection whose state is unknown, so that its pool does not hand it out again. */
export function discard({ options }: DataSource, connection: unknown): void {
  if (options.type === 'postgres') (connection as PgClient).end().catch(ignore);
  else (connection as { destroy(): void }).destroy();
}

/** By default mysql2 drops a server from a replicated set for good, the primary too, once five connections have failed. */
export function keepFailedServers({ driver, options }: DataSource): void {
  const { poolCluster } = driver as unknown as MysqlDriver;
  const chosen = Object.keys((options as { replication?: object }).replication ?? {});
  if (!poolCluster || chosen.includes('removeNodeErrorCount') || chosen.includes('restoreNodeTimeout')) return;
  Object.assign(poolCluster, { _removeNodeErrorCount: Infinity, _canRetry: false });
}
