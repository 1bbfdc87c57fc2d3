import { ImproperlyConfigured } from '../../../core/improperly-configured.js';
import type { Schemas } from '../dialect.js';

/** What is used of a client of `pg`. */
interface Client {
  readonly processID?: number | null;
  query(text: string, values: unknown[]): Promise<{ rows: Record<string, string | null>[] }>;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
}

/** A connection that is in a tenant's schema. */
interface Visit {
  readonly visitor: { readonly schema: string | undefined };
  /** The search path that it had before. */
  readonly usualPath: string;
}

// Behind a pooler the setting would stay on a server connection that other clients get, so there it is not made.
const ENTER = `
  SELECT usual, CASE WHEN pg_backend_pid() = $3 THEN set_config('search_path', concat_ws(', ', quote_ident($1), NULLIF(NULLIF(usual, ''), '""')), false) END AS path
  FROM (SELECT COALESCE($2, current_setting('search_path')) AS usual OFFSET 0) AS before`;

const TABLES = `
  SELECT relname AS name FROM pg_catalog.pg_class JOIN pg_catalog.pg_namespace ON pg_namespace.oid = relnamespace
  WHERE nspname = CAST($1 AS text) AND relname = ANY(CAST($2 AS text[])) AND relkind IN ('r', 'p', 'v', 'm', 'f')`;

async function ask(client: Client, text: string, values: unknown[]): Promise<Record<string, string | null>> {
  // Nobody else listens yet, and an error event without a listener would end the process. The query gets the error too.
  const ignore = () => {};
  client.on('error', ignore);
  try {
    return (await client.query(text, values)).rows[0] ?? {};
  } finally {
    client.off('error', ignore);
  }
}

/** The usual search path stays behind the tenant's schema, since the types and functions of extensions are found there. */
export function postgresSchemas(): Schemas {
  const visits = new WeakMap<object, Visit>();
  return {
    tablesQuery: TABLES,
    schemaOf: (connection) => visits.get(connection as object)?.visitor.schema,
    async enter(connection, visitor) {
      const client = connection as Client;
      const visit = visits.get(client);
      if (visit?.visitor === visitor) return;
      if (!visitor) {
        await ask(client, "SELECT set_config('search_path', $1, false)", [visit?.usualPath]);
        visits.delete(client);
        return;
      }
      const { usual, path } = await ask(client, ENTER, [visitor.schema, visit?.usualPath, client.processID]);
      if (path == null) {
        throw new ImproperlyConfigured(
          'A schema for each tenant needs a direct connection to PostgreSQL, and this one goes through a pooler. ' +
            'Connect directly, or give each tenant a data source with its own schema option.',
        );
      }
      visits.set(client, { visitor, usualPath: usual ?? '' });
    },
  };
}
