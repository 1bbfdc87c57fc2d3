import { capitalize } from '../core/naming.js';
import type { APIView } from './api-view.js';

/** `BookReviewViewSet` on its list route is `Book Review List`. */
export function nameView(view: APIView): string {
  if (typeof view.name === 'string') return view.name;
  const words = view.constructor.name
    .replace(/(?<=.)(View|ViewSet|(ViewSet)?Controller)$/, '')
    .split(/_+|(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/)
    .filter(Boolean)
    .map((word) => capitalize(word.toLowerCase()));
  const { suffix } = view as { suffix?: string };
  return [...words, ...(suffix ? [suffix] : [])].join(' ');
}

/** The description, without the indentation that a template literal has in the source. */
export function describeView(view: APIView): string {
  const [first = '', ...others] = (view.description ?? '').split('\n');
  const margin = Math.min(...others.map((line) => line.search(/\S/)).filter((index) => index >= 0));
  return [first, ...others.map((line) => line.slice(margin))].join('\n').trim();
}
