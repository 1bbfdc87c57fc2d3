// Everything that is read or changed of mysql2's private fields.
import type { Socket } from 'node:net';
import type { DataSource } from 'typeorm';
import { requireMembers } from '../../internals.js';
import { busySessions, ignore, WITHOUT_WATCHDOG, type Pool, type Pools, type Sessions } from '../pools.js';

type Callback<T> = (error: Error | null | undefined, value: T) => void;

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

/** By default mysql2 drops a server from a replicated set for good, the primary too, once five connections have failed. */
function keepFailedServers({ driver, options }: DataSource): void {
  const { poolCluster } = driver as unknown as MysqlDriver;
  const chosen = Object.keys((options as { replication?: object }).replication ?? {});
  if (!poolCluster || chosen.includes('removeNodeErrorCount') || chosen.includes('restoreNodeTimeout')) return;
  const expected = { _removeNodeErrorCount: 'number' } as const;
  requireMembers('mysql2', 'poolCluster', poolCluster, expected, 'set replication.restoreNodeTimeout');
  Object.assign(poolCluster, { _removeNodeErrorCount: Infinity, _canRetry: false });
}

export function mysqlPools(dataSource: DataSource): Pools {
  const driver = dataSource.driver as unknown as MysqlDriver;
  const natives = () =>
    driver.pool ? [driver.pool] : Object.values(driver.poolCluster?._nodes ?? {}).map(({ pool }) => pool);
  const need = (owner: string, object: unknown, expected: Parameters<typeof requireMembers>[3]) =>
    requireMembers('mysql2', owner, object, expected, WITHOUT_WATCHDOG);
  keepFailedServers(dataSource);
  return {
    list: () => natives().map((pool) => mysqlPool(pool, driver)),
    check() {
      // A replacement for mysql2 is only watched if it happens to have the same fields.
      if ((dataSource.options as { driver?: unknown }).driver) return;
      if (driver.poolCluster) need('poolCluster', driver.poolCluster, { _nodes: 'object' });
      // TypeORM 0.3 can also use the package mysql, whose pools keep arrays and are not watched.
      for (const pool of natives().filter(({ _allConnections }) => !Array.isArray(_allConnections))) {
        need('pool._allConnections', pool._allConnections, { toArray: 'function' });
        need('pool._connectionQueue', pool._connectionQueue, { toArray: 'function', clear: 'function' });
        const [connection] = pool._allConnections?.toArray?.() ?? [];
        if (connection) need('connection', connection, { stream: 'object' });
        // It holds undefined between two commands.
        if (connection && !('_command' in connection)) need('connection', connection, { _command: 'object' });
      }
    },
    discard: (connection) => (connection as { destroy(): void }).destroy(),
  };
}
