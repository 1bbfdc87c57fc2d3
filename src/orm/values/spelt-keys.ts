// A database that keeps datetimes as text matches a foreign key with its row letter by letter. The row may spell its
// key as the column's default or another program did, so whatever refers to it must repeat that text.
import { createSlot } from '../../core/slot.js';
import type { ColumnMetadata } from './typeorm-metadata.js';

const texts = createSlot<{ readonly time: number; readonly text: string }>();

/** Whether the column is a primary key, a foreign key, or one that a foreign key refers to. */
export function isKeyColumn(meta: ColumnMetadata, all: readonly { columns: readonly ColumnMetadata[] }[]): boolean {
  if (meta.isPrimary || meta.referencedColumn) return true;
  return all.some(({ columns }) => columns.some(({ referencedColumn }) => referencedColumn === meta));
}

export function rememberText(date: Date, text: string): Date {
  texts.set(date, { time: date.getTime(), text });
  return date;
}

/** The text from which the date was read, unless it has been set anew since. */
export function rememberedText(date: Date): string | undefined {
  const known = texts.get(date);
  return known?.time === date.getTime() ? known.text : undefined;
}
