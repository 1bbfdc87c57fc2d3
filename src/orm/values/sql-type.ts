import type { ValueType } from './parse-value.js';
import type { ColumnMetadata } from './typeorm-metadata.js';

export type Convert = (value: unknown) => unknown;

/** Converts one column's values. A reader is `undefined` where the driver's value is already right. */
export interface Codec {
  readonly read: Convert | undefined;
  /** Like `read`, but a datetime stays text. */
  readonly readForPlainRow: Convert | undefined;
  /** The parameter for an entity's value, or `undefined` if the column cannot hold it. */
  readonly write: Convert;
  /** Like `write`, for a value that the column's transformer has already seen. */
  readonly writeStored: Convert;
  /** A text that is equal for equal values. */
  identity(value: unknown): string;
}

/** A column, or the type of a computed value. */
export interface SqlType extends ValueType {
  readonly isArray: boolean;
  readonly scale: number | undefined;
  readonly codec: Codec;
  /** Missing on computed values. */
  readonly meta?: ColumnMetadata;
  /** @internal For a sum, an average or a list of what a transformer has stored, the type of its items. */
  readonly madeOf?: SqlType | undefined;
}

/** What a dialect needs to know of a column. */
export interface ColumnType extends SqlType {
  readonly meta: ColumnMetadata;
  readonly length: number | undefined;
  readonly precision: number | undefined;
}
