import { currentRuntime } from '../core/current-runtime.js';
import { wireName } from '../core/naming.js';
import { translate, translateName } from '../core/translate.js';
import { APIException, Conflict, NotFound, ServiceUnavailable } from '../http/exceptions.js';

/** `get()` found no row, or the row to be written is gone. Left uncaught, it answers 404. */
export class DoesNotExist extends NotFound {
  override name = 'DoesNotExist';

  constructor(
    /** The entity's name. */
    readonly entity: string,
  ) {
    const runtime = currentRuntime();
    super(translate(runtime, 'No {model} matches the given query.', { model: translateName(runtime, entity) }));
  }
}

/** `get()` found more than one row. It is a fault in the app, and answers 500. */
export class MultipleObjectsReturned extends Error {
  override name = 'MultipleObjectsReturned';

  constructor(
    /** The entity's name. */
    readonly entity: string,
  ) {
    super(`get() found more than one ${entity}. Narrow the conditions, or use first().`);
  }
}

/** `protected` is a row that cannot go because others refer to it, and `foreignKey` a reference to a row that is not there. */
export type IntegrityKind = 'unique' | 'foreignKey' | 'protected' | 'notNull' | 'check' | 'invalidValue';

const MESSAGES: Record<IntegrityKind, [code: string, plain: string, naming?: string]> = {
  unique: ['unique', 'An object with these values already exists.', 'An object with this {fields} already exists.'],
  foreignKey: [
    'does_not_exist',
    'A related object does not exist.',
    'The object that {fields} refers to does not exist.',
  ],
  protected: ['protected', 'This object cannot be deleted, because other objects refer to it.'],
  notNull: ['null', 'A required value is missing.', 'A value for {fields} is required.'],
  check: ['check', 'The values break a constraint of the database.'],
  invalidValue: ['invalid', 'A value is invalid or too large.', 'The value for {fields} is invalid or too large.'],
};

/** The database refused a value. Left uncaught, it answers 400, or 409 for a protected row, with no SQL in it. */
export class IntegrityError extends APIException {
  override name = 'IntegrityError';
  /** The properties involved, where the database names them. For a foreign key, the relation. */
  readonly columns: readonly string[];
  /** The name of the entity that has them. */
  readonly entity: string | undefined;

  constructor(
    readonly kind: IntegrityKind,
    { columns = [], entity, cause }: { columns?: readonly string[]; entity?: string | undefined; cause?: unknown } = {},
  ) {
    const runtime = currentRuntime();
    const [code, plain, naming = plain] = MESSAGES[kind];
    const fields = columns.map((column) => wireName(runtime, column)).join(', ');
    super(translate(runtime, fields ? naming : plain, { fields }), code);
    this.statusCode = kind === 'protected' ? 409 : 400;
    this.columns = columns;
    this.entity = entity;
    this.cause = cause;
  }
}

/** A deadlock, a lock that timed out or a serialization failure. Nothing was written, and trying again may succeed. */
export class TransactionConflict extends Conflict {
  static override defaultDetail = 'The request collided with another one and was undone. Try again.';
  static override defaultCode = 'transaction_conflict';
  override name = 'TransactionConflict';

  constructor(cause?: unknown) {
    super();
    this.cause = cause;
  }
}

/** The database cannot be reached, or the connection broke. It answers 503. */
export class DatabaseUnavailable extends ServiceUnavailable {
  override name = 'DatabaseUnavailable';

  constructor(cause?: unknown) {
    super();
    this.cause = cause;
  }
}

/** A keyset position that no page of this ordering gave. */
export class InvalidPosition extends Error {
  override name = 'InvalidPosition';
}
