// An escaped dot or slash is part of a value, while a bare one starts a suffix or a segment. While a path is matched, the
// escaped ones are lone surrogates, which no escape decodes to.
const DOT = '\udc2e';
const SLASH = '\udc2f';
const MASKED = /[\u{dc2e}\u{dc2f}]/u;

export const ESCAPED_SEPARATOR = /%2[ef]/i;

export function maskEscapes(path: string): string {
  return path.replace(/%2e/gi, DOT).replace(/%2f/gi, SLASH);
}

export function maskValue(text: string): string {
  return text.replaceAll('.', DOT).replaceAll('/', SLASH);
}

export function isMasked(text: string): boolean {
  return MASKED.test(text);
}

export function unmask(text: string): string {
  return text.replace(/\u{dc2e}/gu, '.').replace(/\u{dc2f}/gu, '/');
}
