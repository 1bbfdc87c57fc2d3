const SPACE = /\s/;

/** The index after the quote that closes the one at `start`, or -1. */
function closeQuote(text: string, start: number): number {
  for (let index = start + 1; index < text.length; index++) {
    if (text[index] === '\\') index++;
    else if (text[index] === text[start]) return index + 1;
  }
  return -1;
}

/** Splits at white space outside quotes. A quote that never closes is an ordinary character. */
function* words(text: string): Generator<string> {
  // Remembering which quotes do not close keeps the scan linear.
  const closable = new Set(['"', "'"]);
  let start = 0;
  for (let index = 0; index <= text.length;) {
    const char = text.charAt(index);
    const end = closable.has(char) ? closeQuote(text, index) : 0;
    if (end < 0) closable.delete(char);
    if (char === '' || SPACE.test(char)) {
      if (index > start) yield text.slice(start, index);
      start = index + 1;
    }
    index = Math.max(end, index + 1);
  }
}

function termsOf(word: string): string[] {
  const parts = word.split(',');
  const bare = parts.slice(parts.findIndex(Boolean), parts.findLastIndex(Boolean) + 1).join(',');
  const quote = bare.charAt(0);
  if ((quote === '"' || quote === "'") && bare.endsWith(quote)) {
    return [
      bare
        .slice(1, -1)
        .replace(/\\([\s\S])/g, (whole, next) => (next === quote || next === '\\' ? String(next) : whole)),
    ];
  }
  return parts.filter(Boolean).map((part) => part.trim());
}

/** The terms of a search. White space and commas divide them, and quotes keep a phrase whole. */
export function splitSearchTerms(text: string): string[] {
  return [...words(text)].flatMap(termsOf);
}
