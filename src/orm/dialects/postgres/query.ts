import { fastPaths } from '../../../core/fast-paths.js';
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

/** pg's class for one statement. Its `handle…` methods are how the client hands over the server's messages. */
type QueryClass = new (text: string, values: unknown[], callback: Done) => { name: string | undefined };

export type Send = (text: string, values: unknown[], name?: string) => Promise<Result>;

/** pg would make a `Date` of a date, a timestamp and a timestamptz, and lose the microseconds. */
const KEPT_AS_TEXT = new Set([1082, 1114, 1184]);
const asIs: Parser = (text) => text;

function parserOf(client: PostgresClient, oid: number, format?: string): Parser {
  return KEPT_AS_TEXT.has(oid) ? asIs : client.getTypeParser(oid, format);
}

/** pg's own query copies its options, builds a row object that array mode never uses, and emits an event for each row. */
function arrayQueryClass(Query: QueryClass) {
  return class ArrayQuery extends Query {
    client!: PostgresClient;
    readonly parsedRows: unknown[][] = [];
    /** What a parser threw. It must wait for the server's last message, or the connection would be out of step. */
    parserError: Error | undefined;
    private parsers: Parser[] = [];

    handleRowDescription({ fields }: { fields: { dataTypeID: number; format: string }[] }): void {
      this.parsers = fields.map(({ dataTypeID, format }) => parserOf(this.client, dataTypeID, format));
    }

    handleDataRow({ fields }: { fields: unknown[] }): void {
      try {
        for (let index = 0; index < fields.length; index++) {
          if (fields[index] !== null) fields[index] = (this.parsers[index] as Parser)(fields[index] as string);
        }
        this.parsedRows.push(fields);
      } catch (error) {
        this.parserError ??= error as Error;
      }
    }
  };
}

const arrayQueryClasses = new WeakMap<QueryClass, ReturnType<typeof arrayQueryClass>>();

function arrayQuerySender(client: PostgresClient, Query: QueryClass): Send {
  const ArrayQuery = arrayQueryClasses.get(Query) ?? arrayQueryClass(Query);
  arrayQueryClasses.set(Query, ArrayQuery);
  return (text, values, name) =>
    new Promise((resolve, reject) => {
      const query = new ArrayQuery(text, values, (error, result) => {
        const failure = error ?? query.parserError;
        if (failure) reject(failure);
        else resolve({ rows: query.parsedRows, affected: result.rowCount ?? 0 });
      });
      query.name = name;
      query.client = client;
      client.query(query);
    });
}

function plainSender(client: PostgresClient): Send {
  const types = { getTypeParser: (oid: number, format?: string) => parserOf(client, oid, format) };
  return (text, values, name) =>
    new Promise((resolve, reject) => {
      client.query({ text, values, name, rowMode: 'array', types }, (error, result) =>
        error ? reject(error) : resolve({ rows: result.rows, affected: result.rowCount ?? 0 }),
      );
    });
}

/** Runs statements on a client, and gives rows as arrays. A client without pg's `Query` class gets the public call. */
export function senderFor(client: PostgresClient): Send {
  const { Query } = client.constructor as { Query?: QueryClass };
  const canExtend = fastPaths.postgresQueryClass && Query && 'handleDataRow' in (Query.prototype as object);
  return canExtend ? arrayQuerySender(client, Query) : plainSender(client);
}
