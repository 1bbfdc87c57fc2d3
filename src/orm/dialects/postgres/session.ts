import type { DriverError, Result, Statement } from '../dialect.js';
import { senderFor, type PostgresClient, type Send } from './query.js';

/** Errors that a kept statement gets once a migration has changed its columns, or the server has dropped it. */
const STALE = /^(0A000|26000|42...|22P02|22003)$/;
/** After a stale statement all names are changed. The old ones stay on the server, so this is done only so often. */
const MOST_RENAMINGS = 20;

/** One connection, with what has been learnt about it. */
export class PostgresSession {
  private readonly send: Send;
  /** Whether the other end is the server itself. Undefined until it has been asked. */
  private direct: boolean | undefined;
  private renamings = 0;

  constructor(private readonly client: PostgresClient) {
    this.send = senderFor(client);
  }

  /** `mayRetry` is false inside a transaction, which a stale statement would end. Those are not kept prepared. */
  async run(statement: Statement, values: unknown[], mayRetry: boolean): Promise<Result> {
    const { sql, name } = statement;
    if (name === undefined || !mayRetry || this.direct === false || this.renamings >= MOST_RENAMINGS) {
      return this.send(sql, values);
    }
    if (this.direct === undefined) {
      await this.findPooler();
      return this.run(statement, values, mayRetry);
    }
    try {
      return await this.send(sql, values, this.renamings === 0 ? name : `${name}_${this.renamings}`);
    } catch (error) {
      if (!STALE.test((error as DriverError).code ?? '')) throw error;
      const result = await this.send(sql, values);
      this.renamings++;
      return result;
    }
  }

  /**
   * Finds out whether a pooler such as PgBouncer is in between, where the next statement may reach another server
   * process. A pooler gives the client a process id that is not the server's.
   */
  private async findPooler(): Promise<void> {
    const { rows } = await this.send('SELECT pg_backend_pid()', []);
    this.direct = Number(rows[0]?.[0]) === this.client.processID;
  }
}
