// Sends a case's requests and compares the answers with the recorded ones. Shared by replay.mjs and the jest replay.
import { readFileSync } from 'node:fs';
import { request } from 'node:http';

const COMPARED_HEADERS = ['allow', 'location', 'www-authenticate', 'retry-after', 'x-pong'];
const BOUNDARY = 'conformance-boundary';
const TIMESTAMP = /^(\d{4}-\d\d-\d\d)([T ])(\d\d:\d\d:\d\d)(\.\d{6})?(Z?)$/;
const RANDOM_UUID = /^(?!00000000)[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[0-9a-f]{4}-[0-9a-f]{12}$/;

/** The bytes of a step's body and their media type. */
export function encode(step) {
  if ('base64' in step) return [Buffer.from(step.base64, 'base64'), undefined];
  if ('json' in step) return [JSON.stringify(step.json), 'application/json'];
  if (step.form) return [new URLSearchParams(step.form).toString(), 'application/x-www-form-urlencoded'];
  if (step.multipart) {
    const parts = step.multipart.map(([name, value]) => {
      const file = value.filename ? `; filename="${value.filename}"\r\nContent-Type: ${value.type}` : '';
      return `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n${value.text ?? value}\r\n`;
    });
    return [`${parts.join('')}--${BOUNDARY}--\r\n`, `multipart/form-data; boundary=${BOUNDARY}`];
  }
  return [step.raw ?? '', undefined];
}

/** Sends one step, and gives the answer as it came. */
export function send(base, step) {
  const [body, type] = encode(step);
  const headers = {
    Host: 'testserver',
    'Content-Length': Buffer.byteLength(body),
    ...(type && { 'Content-Type': type }),
    ...step.headers,
  };
  return new Promise((resolve, reject) => {
    const options = { method: step.method, path: step.path, headers, timeout: 10_000 };
    const outgoing = request(base, options, (response) => {
      const answer = (chunks) =>
        resolve({ status: response.statusCode, headers: response.headers, text: Buffer.concat(chunks).toString() });
      // gunicorn may send a body after a HEAD answer, which Node takes for an error.
      if (step.method === 'HEAD') answer([]);
      response.toArray().then(answer, reject);
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error('no answer in 10 s')));
    outgoing.on('error', reject).end(body);
  });
}

/** A throttle's wait shrinks while a case runs: up to ten seconds short counts as the whole period. */
const wholePeriod = (seconds) =>
  String([60, 3600].find((period) => seconds <= period && seconds >= period - 10) ?? seconds);

/** Hides what a client must not rely on: the clock, generated ids, cursors and a parser's own wording. */
function mask(key, value) {
  if (typeof value !== 'string') return value;
  const time = TIMESTAMP.exec(value);
  if (time && Math.abs(Date.parse(`${time[1]}T${time[3]}Z`) - Date.now()) < 15_000) return `<now${time[2]}${time[5]}>`;
  if (key === 'id' && RANDOM_UUID.test(value)) return '<uuid>';
  return value
    .replace(/(parse error) - .*/s, '$1 - <why>')
    .replace(/cursor=[^&]+/, 'cursor=<cursor>')
    .replace(/(?<=available in )\d+/, wholePeriod);
}

function observe(step, { status, headers, text }) {
  if (step.statusOnly) return { status };
  const seen = Object.fromEntries(
    COMPARED_HEADERS.filter((name) => name in headers).map((name) => [name, headers[name]]),
  );
  if (seen.allow) seen.allow = seen.allow.split(', ').sort().join(', ');
  if (seen['retry-after']) seen['retry-after'] = wholePeriod(seen['retry-after']);
  if (!text) return { status, headers: seen };
  const type = headers['content-type']?.split(';')[0];
  if (type !== 'application/json') return { status, headers: seen, type };
  return { status, headers: seen, body: step.exactText ? text : JSON.parse(text, mask) };
}

/** Runs one case. Returns its first difference, or nothing. */
export async function runCase(base, testCase, record = false) {
  for (const step of testCase.steps) {
    const actual = await send(base, step)
      .then((answer) => observe(step, answer))
      .catch((error) => ({ error: error.message }));
    if (record && !actual.error) step.expect = actual;
    const [want, got] = [step.expect, actual].map((answer) => JSON.stringify(answer));
    if (want !== got)
      return `${step.method} ${step.path} ${encode(step)[0].slice(0, 200)}\n    want ${want}\n    got  ${got}`;
  }
}

/** Puts the server's data back to the fixture. */
export async function reset(base) {
  const { status } = await send(base, { method: 'POST', path: '/reset/' });
  if (status !== 204) throw new Error(`POST /reset/ answered ${status}`);
}

export function readCases(file) {
  return readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
