import { ACCESS } from './access.js';
import { DATA } from './data.js';
import { FIELDS } from './fields.js';
import { LABELS } from './labels.js';
import { LISTS } from './lists.js';
import { PAGES } from './pages.js';
import { REQUESTS } from './requests.js';
import { RULES } from './rules.js';
import type { MessageTable, Translations } from './types.js';

/** All the library's own texts. */
export const SHIPPED: readonly MessageTable[] = [ACCESS, DATA, FIELDS, LABELS, LISTS, PAGES, REQUESTS, RULES];

/** One language's texts in some tables. It is empty for a language that the library lacks. */
export function catalogueOf(tables: readonly MessageTable[], code: string): Translations {
  const rows = tables.flatMap((table) => Object.entries<Translations>(table));
  return Object.fromEntries(rows.flatMap(([english, texts]) => (texts[code] ? [[english, texts[code]]] : [])));
}
