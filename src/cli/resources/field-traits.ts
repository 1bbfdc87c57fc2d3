import { wordsOf } from '../code/names.js';
import type { Field } from './fields.js';

export const kindOf = ({ column }: Field) =>
  column && !column.isArray && !column.hasTransformer ? column.kind : 'other';

/** Whether the field is plain text, and not XML, a list or an address. */
export const isText = (field: Field) =>
  /^(string|text)$/.test(kindOf(field)) && /string|char|text/.test(field.column?.typeName ?? '');

export const words = ({ name }: Field) => wordsOf(name).join(' ');

/** The words of the name of the field's entity. */
export const entityWords = ({ column }: Field) =>
  wordsOf(column?.model.name ?? '')
    .join(' ')
    .replace(/ entity$/, '');

const PROSE = /\b(answer|body|comment|content|description|feedback|log|message|note|post|reply|review|text)$/;

/** As `Country.country`, which names its row. `Comment.comment` does not. */
export const isNamesake = (field: Field) => words(field) === entityWords(field) && !PROSE.test(words(field));
