import { maskValue } from './masks.js';
import { literalOf, type Segment, segmentRegex, spansSegments } from './path-pattern.js';

const regexes = new WeakMap<Segment, RegExp>();

/** Escapes all that a segment of a URL cannot hold, and leaves what RFC 3986 allows there. */
export function escapeSegment(text: string): string {
  if (/^[\w.~-]*$/.test(text)) return text;
  const wellFormed = text.replace(/\p{Surrogate}/gu, '\ufffd');
  return encodeURIComponent(wellFormed).replace(/%(24|26|2B|2C|3A|3B|3D|40)/g, decodeURIComponent);
}

function takesEscapes([only, ...others]: Segment): boolean {
  return typeof only === 'object' && only.takesEscapes === true && others.length === 0;
}

/** The escaped path with these values, and no last slash. It is `undefined` if a value does not fit its parameter. */
export function buildPath(segments: readonly Segment[], values: readonly unknown[]): string | undefined {
  if (values.some((value) => value === undefined || value === null)) return undefined;
  let path = '';
  let next = 0;
  for (const segment of segments) {
    const text = segment.map((part) => (typeof part === 'string' ? part : String(values[next++]))).join('');
    if (literalOf(segment) === undefined) {
      if (!regexes.has(segment)) regexes.set(segment, segmentRegex(segment));
      const regex = regexes.get(segment) as RegExp;
      if (takesEscapes(segment) && (text.includes('/') || !regex.test(text))) {
        if (/^\.\.?$/.test(text) || !regex.test(maskValue(text))) return undefined;
        path += `/${escapeSegment(text).replaceAll('.', '%2E')}`;
        continue;
      }
      // A browser would resolve a dot segment, and the link would lead elsewhere.
      if (!regex.test(text) || /(^|\/)\.\.?(\/|$)/.test(text)) return undefined;
      if (text.includes('/') && !spansSegments(segment[0])) return undefined;
    }
    path += `/${spansSegments(segment[0]) ? text.split('/').map(escapeSegment).join('/') : escapeSegment(text)}`;
  }
  return path;
}
