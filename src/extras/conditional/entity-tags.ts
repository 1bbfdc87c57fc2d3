import { createHmac } from 'node:crypto';

// A tag is a hash of the answer, and then a hash of that together with the row's state. So If-None-Match can compare
// whole tags, while If-Match takes the tag of any answer that was made from the present state.

const PART = 22;

function hash(text: string, secret: string): string {
  return createHmac('sha256', secret).update(text).digest('base64url').slice(0, PART);
}

/** The tag, with its quotes, of one answer for a row in one state. */
export function makeTag(state: string, answer: string, secret = ''): string {
  return tagOf(state, hash(answer, secret), secret);
}

function tagOf(state: string, variant: string, secret: string): string {
  return `"${variant}${hash(variant + state, secret)}"`;
}

/** Our tags have no commas, so a foreign one that is cut in two matches nothing either way. */
function tagsIn(header: string): string[] {
  return header.split(',').map((tag) => tag.trim());
}

/** Whether a header has `*`, or a tag that was made from this state. A weak one counts only with `weak`. */
export function namesState(header: string, state: string, { secret = '', weak = false } = {}): boolean {
  return tagsIn(header)
    .map((tag) => (weak ? tag.replace(/^W\//, '') : tag))
    .some(
      (tag) => tag === '*' || (tag.length === 2 * PART + 2 && tag === tagOf(state, tag.slice(1, PART + 1), secret)),
    );
}

/** Whether If-None-Match has `*`, or this very tag. */
export function namesTag(header: string, etag: string): boolean {
  return tagsIn(header).some((tag) => tag === '*' || tag === etag || tag === `W/${etag}`);
}
