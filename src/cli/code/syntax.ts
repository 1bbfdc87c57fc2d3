// Every text from a database reaches the written code through quote() or comment(), or as a name from names.ts.

export const WIDTH = 80;
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** An expression that is printed as it is. `value` is what it would evaluate to. */
export class Code {
  constructor(
    readonly text: string,
    readonly value?: unknown,
  ) {}
}

export const isIdentifier = (name: string) => /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name);

/** A string literal. */
export function quote(text: string): string {
  const mark = text.split("'").length > text.split('"').length ? '"' : "'";
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replaceAll(mark, `\\${mark}`)
    .replace(UNSEEN, (char) => (char === '\n' ? '\\n' : `\\u{${char.codePointAt(0)?.toString(16)}}`));
  return mark + escaped + mark;
}

/** Line comments that hold the text. */
export function comment(text: string, indent = ''): string[] {
  const lines: string[] = [];
  for (const word of text.replace(UNSEEN, ' ').split(/ +/)) {
    const last = lines.at(-1);
    // The compiler obeys a comment that starts with @ts-.
    if (last && (last.length + word.length < WIDTH || word.startsWith('@'))) lines[lines.length - 1] += ` ${word}`;
    else lines.push(`${indent}// ${word}`);
  }
  return lines;
}

const entriesOf = (object: object) => Object.entries(object).filter(([, value]) => value !== undefined);
const keyText = (key: string) => (isIdentifier(key) ? key : quote(key));
const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !(value instanceof Code);

function flat(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (Array.isArray(value)) return `[${value.map(flat).join(', ')}]`;
  if (!isObject(value)) return typeof value === 'string' ? quote(value) : String(value);
  const members = entriesOf(value).map(([key, item]) => `${keyText(key)}: ${flat(item)}`);
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
}

/** The value between two texts, on one line if it fits. Members that are `undefined` are left out. */
export function line(indent: string, before: string, value: unknown, after = ''): string {
  const whole = indent + before + flat(value) + after;
  const inner = `${indent}  `;
  if (whole.length > WIDTH && value instanceof Code && /^process\.env\.\w+ \?\? /.test(value.text)) {
    return `${indent}${before.trimEnd()}\n${inner}${value.text.replace(' ?? ', ` ??\n${inner}`)}${after}`;
  }
  if (whole.length <= WIDTH || !isObject(value)) return whole;
  const [open, close, members] = Array.isArray(value)
    ? ['[', ']', value.map((item) => line(inner, '', item, ','))]
    : ['{', '}', entriesOf(value).map(([key, item]) => line(inner, `${keyText(key)}: `, item, ','))];
  return [indent + before + open, ...members, indent + close + after].join('\n');
}

/** A call, without a last argument that is an empty object. */
export function call(indent: string, callee: string, given: readonly unknown[], after = ''): string {
  const args = flat(given.at(-1)) === '{}' ? given.slice(0, -1) : given;
  const whole = `${indent}${callee}(${args.map(flat).join(', ')})${after}`;
  if (whole.length <= WIDTH) return whole;
  const head = `${callee}(${args.slice(0, -1).reduce<string>((text, item) => `${text}${flat(item)}, `, '')}`;
  if (isObject(args.at(-1)) && (indent + head).length < WIDTH) return line(indent, head, args.at(-1), `)${after}`);
  const each = args.map((item) => line(`${indent}  `, '', item, ','));
  return [`${indent}${callee}(`, ...each, `${indent})${after}`].join('\n');
}

/** What the printed value would evaluate to. */
export function evaluate(value: unknown): unknown {
  if (value instanceof Code) return value.value;
  if (Array.isArray(value)) return value.map(evaluate);
  return isObject(value) ? Object.fromEntries(entriesOf(value).map(([key, item]) => [key, evaluate(item)])) : value;
}
