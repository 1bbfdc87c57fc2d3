import type { Column } from '../../orm/description/column.js';
import type { ColumnKind } from '../../orm/values/column-kind.js';
import { isNamesake, isText, kindOf, words } from './field-traits.js';
import type { Field } from './fields.js';

/** What clients can narrow and sort a list by. Only fields that they see are among them. */
export interface Lookups {
  filters: Record<string, string[]>;
  search: string[];
  ordering: string[];
}

/** The query parameters that mean something else. */
const TAKEN = /^(page|page_?size|search|ordering|format)$/i;
const NAMING = /name\b|\b(title|headline|email|label|subject|slug|code)\b|姓名|名称|名稱|名前|标题|標題/;
const MOST_SEARCHED = 5;

const EXACT = ['exact'];
const RANGE = ['exact', 'gte', 'lte'];
const LOOKUPS: Partial<Record<ColumnKind, string[]>> = {
  boolean: EXACT,
  enum: EXACT,
  uuid: EXACT,
  integer: RANGE,
  bigint: RANGE,
  decimal: RANGE,
  date: RANGE,
  float: ['gte', 'lte'],
  datetime: ['gte', 'lte'],
};

const isName = (field: Field) => NAMING.test(words(field)) || isNamesake(field);

/** Whether an index keeps the column's values in order. One for searching, such as GIN, does not. */
function isIndexed({ primary, meta, model }: Column): boolean {
  const ordered = model.meta.indices.filter((index) => {
    // Only TypeORM 1 knows an index's method.
    const { type = 'btree' } = index as { type?: string };
    return type === 'btree' && !index.isFulltext && !index.isSpatial;
  });
  return primary || [...ordered, ...model.meta.uniques].some(({ columns }) => columns.includes(meta));
}

/** Text of no set length may be pages long, so it needs a sign that it is meant for sorting. */
function isSortable(field: Field): boolean {
  if (kindOf(field) === 'text') return isText(field) && (isName(field) || isIndexed(field.column as Column));
  return /^(integer|bigint|decimal|float|date|datetime|time|string)$/.test(kindOf(field));
}

function lookupsOf(field: Field): string[] | undefined {
  const { name, column, relation } = field;
  if (TAKEN.test(name)) return undefined;
  if (relation || column?.choices) return column?.isArray ? undefined : EXACT;
  if (column?.primary && column.model.primaryKey.length === 1) return undefined;
  if (kindOf(field) !== 'string')
    return /\bid$/.test(words(field)) && LOOKUPS[kindOf(field)] ? EXACT : LOOKUPS[kindOf(field)];
  return column?.unique || column?.primary || /\b(status|state|type|kind|category|code|slug)$/.test(words(field))
    ? EXACT
    : undefined;
}

export function chooseLookups(shown: readonly Field[]): Lookups {
  // A double underscore would be read as a path.
  const fields = shown.filter(({ name }) => !name.includes('__'));
  const texts = fields.filter((field) => isText(field) && !field.column?.choices);
  const searched = [...texts.filter(isName), ...texts];
  return {
    filters: Object.fromEntries(
      fields.map((field) => [field.name, lookupsOf(field) ?? []] as const).filter(([, each]) => each.length > 0),
    ),
    search: [...new Set(searched)].slice(0, MOST_SEARCHED).map(({ name }) => name),
    ordering: fields.filter(isSortable).map(({ name }) => name),
  };
}
