import type { FilterControl } from '../../filters/base-filter-backend.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { printKey } from '../../serializers/relations/key-values.js';
import type { RelatedField } from '../../serializers/relations/related-field.js';
import { SlugRelatedField } from '../../serializers/relations/slug-related-field.js';
import { serializerContextOf } from '../../views/described-body.js';
import { textOf } from '../forms/input-types.js';
import { MANY_OPTIONS, optionsFor } from '../forms/options.js';
import { firstChoices, labelsOf } from '../forms/pickers.js';
import type { PageContext } from '../page-context.js';
import type { Site } from '../page/site.js';
import { type VisibleRows, visibleRowsOf } from './visible-rows.js';

/** A URL may have any number of values. The rest are shown by their keys. */
const MAX_LABELS = 100;

/** The row's `toString()`, unless that reads a column or a relation that the user is not shown. */
function nameOf(row: object, { rows: { model }, isNamed, shown }: VisibleRows): string | undefined {
  if (!isNamed || row.toString === Object.prototype.toString) return undefined;
  if (!shown) return String(row);
  const isKey = (name: string) => model.primaryKey.some((column) => column.name === name);
  const isData = (name: string) => model.field(name) !== undefined || model.embeddeds.includes(name);
  const censored = new Proxy(row, {
    get(_row, name, receiver) {
      if (typeof name === 'string' && isData(name) && !isKey(name) && !shown.includes(name)) throw new Error(name);
      return Reflect.get(row, name, receiver) as unknown;
    },
  });
  try {
    return String(censored);
  } catch {
    // A class with `#private` members ends here too, since it cannot be watched.
    return undefined;
  }
}

/** A field over the rows that a relation's filter may list, so that they are listed and searched as a form's are. */
export async function pickerFieldOf(
  pageContext: PageContext,
  site: Site,
  control: FilterControl,
): Promise<RelatedField | undefined> {
  const relation = control.describeRelation?.();
  const visible = relation && (await visibleRowsOf(pageContext, site, relation));
  if (!visible) return undefined;
  const { rows } = visible;
  const field = new SlugRelatedField({ queryset: rows, slugField: relation.column.name });
  field.relatedModel = rows.model;
  field.displayValue = (row) => nameOf(row, visible) ?? textOf(printKey(relation.column, relation.column.get(row)));
  field.bind('', new Serializer({ context: serializerContextOf(pageContext.view) }));
  return field;
}

/** The control of a relation's filter as a select, with a search box if there are many rows. */
export async function asPicker(pageContext: PageContext, site: Site, control: FilterControl) {
  const field = await pickerFieldOf(pageContext, site, control);
  if (!field) return undefined;
  const { choices, hasMore } = await firstChoices(field, false);
  const listed = [...(control.describeRelation?.().otherChoices ?? []), ...choices];
  const chosen = control.values.filter(Boolean);
  const known = new Set(listed.map(({ value }) => textOf(value)));
  const labels = await labelsOf(field, chosen.filter((value) => !known.has(value)).slice(0, MAX_LABELS));
  return {
    type: 'select' as const,
    choices: optionsFor(listed, chosen, labels).map(({ text, label }) => ({ value: text, label })),
    search: hasMore ? { path: control.parameter } : choices.length > MANY_OPTIONS ? {} : undefined,
  };
}
