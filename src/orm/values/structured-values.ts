import { isPlainObject } from '../../core/plain-object.js';
import { typeName } from './column-kind.js';
import type { ColumnMetadata } from './typeorm-metadata.js';

type Test = (value: unknown) => boolean;

const SHAPE = '(MULTI)?(POINT|LINESTRING|POLYGON)|GEOM(ETRY)?COLLECTION';
const WKT = new RegExp(`^\\s*(${SHAPE})\\s*(\\(.*\\)|EMPTY)\\s*$`, 'is');
const GEO_JSON = new RegExp(`^(${SHAPE})$`, 'i');

const isNumbers: Test = (value) => Array.isArray(value) && value.length > 0 && value.every(Number.isFinite);
const isText: Test = (value) => typeof value === 'string';

const TESTS: Partial<Record<string, Test>> = {
  cube: isNumbers,
  vector: (value) => isText(value) || isNumbers(value),
  halfvec: (value) => isText(value) || isNumbers(value),
  hstore: (value) =>
    isText(value) ||
    (isPlainObject(value) && Object.values(value as object).every((item) => typeof item !== 'object' || !item)),
};

export const isWkt: Test = (value) => typeof value === 'string' && WKT.test(value);

export const isGeoJson: Test = (value) => {
  const { type, coordinates, geometries } = Object(value) as Record<string, unknown>;
  if (typeof type !== 'string' || !GEO_JSON.test(type)) return false;
  if (/collection/i.test(type)) return Array.isArray(geometries) && geometries.every(isGeoJson);
  return Array.isArray(coordinates) && coordinates.flat(3).every(Number.isFinite);
};

/** What a value must pass before TypeORM spells it for the column. It would throw on others, or store `[object Object]`. */
export function structureTest(meta: ColumnMetadata): Test | undefined {
  const test = TESTS[typeName(meta)];
  return test && meta.isArray ? (items) => (items as unknown[]).every(test) : test;
}
