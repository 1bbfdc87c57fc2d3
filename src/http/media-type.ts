/** A header such as `Content-Type` or `Content-Disposition`. The value and the parameters' names are in lower case. */
export interface HeaderValue {
  readonly value: string;
  readonly params: ReadonlyMap<string, string>;
}

/** Splits at the semicolons that are outside quotes. */
function splitParameters(header: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let quoted = false;
  for (let at = 0; at < header.length; at++) {
    const character = header[at];
    if (character === '\\' && quoted) at++;
    else if (character === '"') quoted = !quoted;
    else if (character === ';' && !quoted) {
      parts.push(header.slice(start, at));
      start = at + 1;
    }
  }
  parts.push(header.slice(start));
  return parts;
}

function unquote(text: string): string {
  const quoted = text.length >= 2 && text.startsWith('"') && text.endsWith('"');
  return quoted ? text.slice(1, -1).replace(/\\([\\"])/g, '$1') : text;
}

export function parseHeaderValue(header: string): HeaderValue {
  const [value = '', ...parameters] = splitParameters(header);
  const params = new Map<string, string>();
  for (const parameter of parameters) {
    const equals = parameter.indexOf('=');
    if (equals < 0) continue;
    params.set(parameter.slice(0, equals).trim().toLowerCase(), unquote(parameter.slice(equals + 1).trim()));
  }
  return { value: value.trim().toLowerCase(), params };
}

/**
 * Whether two media types match. `*` matches anything, and the client's type must have each parameter that ours has.
 */
export function mediaTypeMatches(ours: string, theirs: string): boolean {
  if (ours === theirs) return true;
  const [own, other] = [parseHeaderValue(ours), parseHeaderValue(theirs)];
  for (const [name, value] of own.params) {
    if (name !== 'q' && other.params.get(name) !== value) return false;
  }
  if (own.value === other.value || other.value === '*/*') return true;
  const [ownParts, otherParts] = [own.value.split(/\/(.*)/), other.value.split(/\/(.*)/)];
  return [0, 1].every((at) => ownParts[at] === otherParts[at] || ownParts[at] === '*' || otherParts[at] === '*');
}

/** How specific a media type is: 0 for any type, 1 for any subtype, 2 for one type, and 3 with parameters. */
export function precedenceOf(mediaType: string): number {
  const { value, params } = parseHeaderValue(mediaType);
  if (value === '*' || value.startsWith('*/')) return 0;
  if (value.endsWith('/*')) return 1;
  return params.size > (params.has('q') ? 1 : 0) ? 3 : 2;
}

export function isFormMediaType(mediaType: string): boolean {
  const { value } = parseHeaderValue(mediaType);
  return value === 'application/x-www-form-urlencoded' || value === 'multipart/form-data';
}
