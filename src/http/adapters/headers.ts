import type { IncomingMessage } from 'node:http';

type HeaderValue = string | number | readonly string[];

function listed(value: HeaderValue): string[] {
  return [value].flat().flatMap((item) =>
    String(item)
      .split(',')
      .map((entry) => entry.trim()),
  );
}

/** The value to set for a header. `Vary` and `Set-Cookie` add to what middleware has set; the others replace it. */
export function addHeader(
  name: string,
  value: HeaderValue,
  response: { getHeader(name: string): HeaderValue | undefined },
): HeaderValue {
  const key = name.length === 4 || name.length === 10 ? name.toLowerCase() : '';
  const present = key === 'vary' || key === 'set-cookie' ? response.getHeader(key) : undefined;
  if (present === undefined) return value;
  if (key === 'set-cookie') return [present, value].flat().map(String);
  return [
    ...new Map([...listed(present), ...listed(value)].map((entry) => [entry.toLowerCase(), entry])).values(),
  ].join(', ');
}

/** Whether an OPTIONS request asks about the resource. CORS middleware takes every OPTIONS for a preflight. */
export function isPlainOptions({ method, headers }: IncomingMessage): boolean {
  return method === 'OPTIONS' && headers['access-control-request-method'] === undefined;
}
