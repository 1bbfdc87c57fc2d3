const SPACE = /[ \t\r\n]*/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

export function describePosition(text: string, at: number): string {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end >= 0 && end < at; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return `line ${line} column ${at - lineStart + 1} (char ${at})`;
}

/** Walks a text up to its first fault. Each method gives that fault, and leaves `at` on it. */
class SyntaxChecker {
  at = 0;
  private readonly closers: string[] = [];

  constructor(private readonly text: string) {}

  check(): string | undefined {
    do {
      const depth = this.closers.length;
      const fault = (this.closers.at(-1) === '}' ? this.name() : undefined) ?? this.value();
      if (fault) return fault;
      if (this.closers.length > depth) continue;
      while (this.closers.length > 0 && this.take(this.closers.at(-1) as string)) this.closers.pop();
      if (this.closers.length > 0 && !this.take(',')) return "Expecting ',' delimiter";
    } while (this.closers.length > 0);
    this.match(SPACE);
    return this.at < this.text.length ? 'Extra data' : undefined;
  }

  private name(): string | undefined {
    if (!this.take('"')) return 'Expecting property name enclosed in double quotes';
    return this.restOfString() ?? (this.take(':') ? undefined : "Expecting ':' delimiter");
  }

  private value(): string | undefined {
    if (this.take('"')) return this.restOfString();
    const closer = this.take('{') ? '}' : this.take('[') ? ']' : undefined;
    if (!closer) return this.match(SCALAR) ? undefined : 'Expecting value';
    if (!this.take(closer)) this.closers.push(closer);
    return undefined;
  }

  private restOfString(): string | undefined {
    const start = this.at - 1;
    while (this.at < this.text.length) {
      const character = this.text[this.at] as string;
      if (character < ' ') return 'Invalid control character at';
      if (character !== '\\') this.at++;
      else if (!this.match(ESCAPE)) return 'Invalid \\escape';
      if (character === '"') return undefined;
    }
    this.at = start;
    return 'Unterminated string starting at';
  }

  private take(character: string): boolean {
    this.match(SPACE);
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }
}

/** The mistakes that people make most, in words that name them. */
function commonMistake(text: string, at: number): string | undefined {
  const next = text.slice(at, at + 9);
  if (/^(NaN|-?Infinity)/.test(next)) return 'Out of range float values are not JSON compliant';
  if (/^(\/[/*]|#)/.test(next)) return 'Comments are not allowed';
  if (next.startsWith('```')) return 'Expecting value, not a Markdown code fence';
  return /^[\]}]/.test(next) && text.slice(0, at).trimEnd().endsWith(',')
    ? 'Illegal trailing comma before the bracket at'
    : undefined;
}

/** What is wrong with a JSON text, and where. `JSON.parse` often does not say where, and quotes the text instead. */
export function findSyntaxError(text: string): string | undefined {
  const checker = new SyntaxChecker(text);
  const fault = checker.check();
  return fault && `${commonMistake(text, checker.at) ?? fault}: ${describePosition(text, checker.at)}`;
}
