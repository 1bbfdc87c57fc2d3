import { types } from 'node:util';
import { microsecondsOf } from '../../core/microseconds.js';
import type { Source } from '../connection/source.js';
import { kindOf } from '../values/column-kind.js';
import type { ColumnMetadata } from '../values/typeorm-metadata.js';

const SIX_DECIMALS = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d\.\d{6}$/;

function holdsDatetime(meta: ColumnMetadata): boolean {
  return kindOf(meta) === 'datetime' && !meta.isArray;
}

/** Makes TypeORM's repositories store a date's microseconds, and read such a value as the same instant. */
export function patchDriverDatetimes({ dataSource: { driver }, dialect: { values } }: Source): void {
  const prepare = driver.preparePersistentValue.bind(driver);
  driver.preparePersistentValue = (value: unknown, meta): unknown => {
    const isExact = types.isDate(value) && microsecondsOf(value) > 0 && holdsDatetime(meta);
    return isExact && !meta.transformer && (meta.precision ?? 6) > 3
      ? values.formatDatetime(value, values.storedZone(meta))
      : prepare(value, meta);
  };
  if (!values.spellings) return;
  // Where datetimes are text, TypeORM takes one with three decimals for UTC, and one with six for local time.
  const hydrate = driver.prepareHydratedValue.bind(driver);
  driver.prepareHydratedValue = (value: unknown, meta): unknown => {
    const isExact = typeof value === 'string' && value.length === 26 && SIX_DECIMALS.test(value) && holdsDatetime(meta);
    return hydrate(isExact ? `${value.replace(' ', 'T')}Z` : value, meta);
  };
}
