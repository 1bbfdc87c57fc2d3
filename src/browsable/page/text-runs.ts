import { isWebUrl } from './links.js';

/** A piece of text with one look. Templates escape it. */
export interface Run {
  readonly text: string;
  readonly kind?: 'key' | 'string' | 'number' | 'literal' | 'null' | 'code';
  readonly url?: string;
}

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|(-?\d[\d.eE+-]*)|\b(true|false|null)\b/g;

function stringRuns(literal: string): Run[] {
  const value: unknown = /^"https?:/i.test(literal) ? JSON.parse(literal) : undefined;
  if (!isWebUrl(value)) return [{ text: literal, kind: 'string' }];
  const quote = { text: '"', kind: 'string' } as const;
  return [quote, { text: literal.slice(1, -1), url: value }, quote];
}

/** Colours JSON as it was written, so that big numbers and the order of keys stay as clients get them. */
export function jsonRuns(json: string): Run[] {
  const runs: Run[] = [];
  let end = 0;
  for (const { 1: literal, 2: colon, 3: number, 0: whole, index } of json.matchAll(JSON_TOKEN)) {
    runs.push({ text: json.slice(end, index) });
    if (literal && colon) runs.push({ text: literal, kind: 'key' }, { text: colon });
    else if (literal) runs.push(...stringRuns(literal));
    else runs.push({ text: whole, kind: number ? 'number' : 'literal' });
    end = index + whole.length;
  }
  return [...runs, { text: json.slice(end) }];
}

/** A block of a view's description: a paragraph of one line, or a list. */
export interface Block {
  readonly isList: boolean;
  readonly lines: readonly Run[][];
}

const BULLET = /^[-*] +/m;

function proseRuns(text: string): Run[] {
  return text.split(/(`[^`]+`|https?:\/\/[^\s<>]*[^\s<>.,;:!?)])/).map((part, index) => {
    if (index % 2 === 0) return { text: part };
    if (part.startsWith('`')) return { text: part.slice(1, -1), kind: 'code' };
    return { text: part, url: isWebUrl(part) ? part : undefined };
  });
}

/** Reads paragraphs, bullet lists, `code` and addresses. */
export function descriptionBlocks(description: string): Block[] {
  return description.split(/\n\s*\n/).flatMap((block) => {
    const [lead = '', ...items] = block.split(BULLET);
    return [
      ...(lead.trim() ? [{ isList: false, lines: [proseRuns(lead)] }] : []),
      ...(items.length > 0 ? [{ isList: true, lines: items.map(proseRuns) }] : []),
    ];
  });
}
