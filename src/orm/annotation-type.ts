import type { Column } from './description/column.js';
import { recodingColumn } from './description/stored-units.js';
import type { ColumnKind } from './values/column-kind.js';
import type { SqlType } from './values/sql-type.js';

/** @internal What filters and serializers know of an annotation's values. */
export interface AnnotationType {
  /** Unknown for SQL that does not state it. */
  readonly kind: ColumnKind | undefined;
  readonly scale: number | undefined;
  /** The column whose transformer makes other values of the stored ones, which `kind` is about. */
  readonly column: Column | undefined;
  /** Whether it is a sum or the like of what a transformer has stored. */
  readonly isInStoredUnits: boolean;
}

/** @internal */
export function annotationType(type: SqlType): AnnotationType {
  const { kind, scale, madeOf } = type;
  return {
    kind: kind === 'other' ? undefined : kind,
    scale,
    column: recodingColumn(type),
    isInStoredUnits: madeOf !== undefined,
  };
}
