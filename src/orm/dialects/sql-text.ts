import type { TextMatch } from './dialect.js';

const MARK = '\0';

/** What stands in SQL for the value with this index, until the statement is compiled. */
export function markOf(slot: number): string {
  return `${MARK}${slot}${MARK}`;
}

export function replaceMarks(marked: string, placeholder: (slot: number) => string): string {
  return marked
    .split(MARK)
    .map((part, index) => (index % 2 === 0 ? part : placeholder(Number(part))))
    .join('');
}

/** A LIKE pattern for `ESCAPE '!'`. A backslash would mean something else in each database. */
export function likePattern(value: string, { before, after }: TextMatch): string {
  return `${before ? '%' : ''}${value.replace(/[!%_]/g, '!$&')}${after ? '%' : ''}`;
}

/** A string literal, for text from the entities or the settings. Values from requests are always parameters. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
