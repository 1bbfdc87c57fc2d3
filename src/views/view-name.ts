import { capitalize } from '../core/naming.js';
import { translateLabel, translateName, translatePart } from '../core/translate.js';
import type { APIView } from './api-view.js';

const SUFFIX_TEXTS = new Map([
  ['List', '{name} List'],
  ['Instance', '{name} Instance'],
]);

/** `BookReviewViewSet` on its list route is `Book Review List`. */
export function nameView(view: APIView): string {
  if (typeof view.name === 'string') return translateLabel(view.runtime, view.name);
  const words = view.constructor.name
    .replace(/(?<=.)(View|ViewSet|(ViewSet)?Controller)$/, '')
    .split(/_+|(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/)
    .filter(Boolean)
    .map((word) => capitalize(word.toLowerCase()));
  const { suffix } = view as { suffix?: string };
  const english = [...words, ...(suffix ? [suffix] : [])].join(' ');
  const whole = translateName(view.runtime, english);
  if (whole !== english || !suffix || words.length === 0) return whole;
  const name = translateName(view.runtime, words.join(' '));
  const text = SUFFIX_TEXTS.get(suffix);
  return text ? translatePart(view.runtime, text, { name }) : `${name} ${translateLabel(view.runtime, suffix)}`;
}

/** The description, without the indentation that a template literal has in the source. */
export function describeView(view: APIView): string {
  const [first = '', ...others] = (view.description ?? '').split('\n');
  const margin = Math.min(...others.map((line) => line.search(/\S/)).filter((index) => index >= 0));
  return translateLabel(view.runtime, [first, ...others.map((line) => line.slice(margin))].join('\n').trim());
}
