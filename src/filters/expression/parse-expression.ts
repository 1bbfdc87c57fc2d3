// expression = all (OR all)*      all = one (AND one)*      one = NOT one | "(" expression ")" | name "=" value

/** `name=value`. The places are indexes in the text. */
export interface Comparison {
  readonly type: 'comparison';
  readonly name: string;
  readonly value: string;
  readonly nameAt: number;
  readonly valueAt: number;
}

export type FilterExpression =
  | Comparison
  | { readonly type: 'and' | 'or'; readonly parts: readonly FilterExpression[] }
  | { readonly type: 'not'; readonly part: FilterExpression };

export type Problem =
  'name' | 'equals' | 'value' | 'sign' | 'quote' | 'curly' | 'operator' | 'close' | 'open' | 'terms' | 'depth';

export interface ExpressionLimits {
  readonly maxTerms: number;
  readonly maxDepth: number;
}

const SPACE = /\s*/y;
const NAME = /[^\s()="'!<>]+/y;
const BARE_VALUE = /[^\s()]+/y;
/** What a phone or a word processor makes of a quote. */
const CURLY_QUOTE = /^[‘’‚“”„«»]/;
/** A word before an equals sign is a filter's name, whatever it is. */
const KEYWORDS = {
  and: /and(?![^\s(])(?!\s*=)/iy,
  or: /or(?![^\s(])(?!\s*=)/iy,
  not: /not(?![^\s(])(?!\s*=)/iy,
};

class Parser {
  private at = 0;
  private terms = 0;

  constructor(
    private readonly text: string,
    private readonly limits: ExpressionLimits,
    private readonly refuse: (problem: Problem, at: number) => never,
  ) {}

  whole(): FilterExpression {
    const expression = this.joined('or', 0);
    if (this.at < this.text.length) this.refuse(this.text[this.at] === ')' ? 'open' : 'operator', this.at);
    return expression;
  }

  /** Skips white space, and then takes what the pattern matches there. */
  private take(pattern: RegExp): string | undefined {
    this.skipSpace();
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private skipSpace(): number {
    SPACE.lastIndex = this.at;
    return (this.at += SPACE.exec(this.text)?.[0].length ?? 0);
  }

  private joined(type: 'and' | 'or', depth: number): FilterExpression {
    const parts: FilterExpression[] = [];
    do parts.push(type === 'or' ? this.joined('and', depth) : this.one(depth));
    while (this.take(KEYWORDS[type]));
    return parts.length > 1 ? { type, parts } : (parts[0] as FilterExpression);
  }

  private one(depth: number): FilterExpression {
    const start = this.skipSpace();
    const opening = this.take(KEYWORDS.not) ?? this.take(/\(/y);
    if (!opening) return this.comparison();
    if (depth >= this.limits.maxDepth) this.refuse('depth', start);
    if (opening !== '(') return { type: 'not', part: this.one(depth + 1) };
    const inner = this.joined('or', depth + 1);
    if (this.take(/\)/y)) return inner;
    return this.at < this.text.length ? this.refuse('operator', this.at) : this.refuse('close', start);
  }

  private comparison(): Comparison {
    const nameAt = this.skipSpace();
    const isOperator = this.take(KEYWORDS.and) ?? this.take(KEYWORDS.or);
    const name = (isOperator ? undefined : this.take(NAME)) ?? this.refuse('name', nameAt);
    if (++this.terms > this.limits.maxTerms) this.refuse('terms', nameAt);
    if (!this.take(/=/y)) this.refuse('equals', this.at);
    const afterEquals = this.at;
    const valueAt = this.skipSpace();
    // In `a= OR b=1` the value is missing, and is not the word OR.
    const isMissing = valueAt > afterEquals && (this.take(KEYWORDS.and) ?? this.take(KEYWORDS.or));
    const quote = isMissing ? undefined : this.take(/["']/y);
    const value = isMissing ? undefined : quote ? this.quoted(quote, valueAt) : this.bare(valueAt);
    return { type: 'comparison', name, value: value ?? this.refuse('value', valueAt), nameAt, valueAt };
  }

  /** `a==1`, `a=1&&b=2` and `a=“x”` would be valid, and quietly find nothing. */
  private bare(start: number): string | undefined {
    const value = this.take(BARE_VALUE);
    if (value && CURLY_QUOTE.test(value)) this.refuse('curly', start);
    if (value?.includes('=')) this.refuse('sign', start + value.indexOf('='));
    return value;
  }

  /** A backslash escapes only the quote and itself, so that a regular expression keeps its own. */
  private quoted(quote: string, start: number): string {
    const { text } = this;
    let value = '';
    for (; this.at < text.length; this.at++) {
      if (text[this.at] === quote) return (this.at++, value);
      if (text[this.at] === '\\' && (text[this.at + 1] === quote || text[this.at + 1] === '\\')) this.at++;
      value += text.charAt(this.at);
    }
    return this.refuse('quote', start);
  }
}

/** Reads an expression in one pass. `refuse` gets what is wrong, and the index at which it is. */
export function parseExpression(
  text: string,
  limits: ExpressionLimits,
  refuse: (problem: Problem, at: number) => never,
): FilterExpression {
  return new Parser(text, limits, refuse).whole();
}
