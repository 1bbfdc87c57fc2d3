import type { Result } from '../dialect.js';

type Parser = (text: string) => unknown;
type Done = (error: Error | null, result: { rows: unknown[][]; rowCount: number | null }) => void;

/** What is used of a client of `pg`. */
export interface PostgresClient {
  /** The process id that the other end gave when the connection opened. */
  readonly processID?: number | null;
  getTypeParser(oid: number, format?: string): Parser;
  query(config: object, callback?: Done): void;
}

/** pg's class for one statement. A client calls its `submit()` when the statement's turn has come. */
type QueryClass = new (options: object) => { name?: string; submit(connection: unknown): unknown };

export type Send = (text: string, values: unknown[], name?: string) => Promise<Result>;

/** pg would make a `Date` of a date, a timestamp and a timestamptz, and lose the microseconds. */
const KEPT_AS_TEXT = new Set([1082, 1114, 1184]);
const asIs: Parser = (text) => text;

/** Tracers name a span after the statement's `name`, and after its command only if it has none. So that is set last. */
const lateNamed = (Query: QueryClass) =>
  class extends Query {
    preparedAs: string | undefined;
    /** For a tracer that adds a comment to the text, and sends a copy of the properties as options. */
    readonly rowMode = 'array';

    override submit(connection: unknown): unknown {
      this.name = this.preparedAs;
      return super.submit(connection);
    }
  };

const queryClasses = new WeakMap<QueryClass, ReturnType<typeof lateNamed>>();

/** The class for a client's prepared statements. An app may bring a client that has none. */
function queryClassOf(client: PostgresClient): ReturnType<typeof lateNamed> | undefined {
  const { Query } = client.constructor as { Query?: QueryClass };
  if (!Query || !('submit' in (Query.prototype as object))) return undefined;
  return queryClasses.get(Query) ?? queryClasses.set(Query, lateNamed(Query)).get(Query);
}

/** Runs statements on a client, and gives rows as arrays. */
export function senderFor(client: PostgresClient): Send {
  const Query = queryClassOf(client);
  const types = {
    getTypeParser: (oid: number, format?: string) => (KEPT_AS_TEXT.has(oid) ? asIs : client.getTypeParser(oid, format)),
  };
  return (text, values, name) =>
    new Promise((resolve, reject) => {
      const callback: Done = (error, result) =>
        error ? reject(error) : resolve({ rows: result.rows, affected: result.rowCount ?? 0 });
      if (!Query || name === undefined) return client.query({ text, values, name, rowMode: 'array', types }, callback);
      const query = new Query({ text, values, rowMode: 'array', types, callback });
      query.preparedAs = name;
      client.query(query);
    });
}
