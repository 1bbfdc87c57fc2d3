import { createHash } from 'node:crypto';
import { request as httpRequest } from 'node:http';
import { APIView, QueryDict } from 'nestjs-drf';

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Answers with what it read of the request. */
export class EchoView extends APIView {
  async get(request) {
    const { data } = request;
    const fields = data instanceof QueryDict && data.lists().filter(([name]) => !request.files.has(name));
    const files = [];
    for (const [field, list] of request.files.lists()) {
      for (const file of list) {
        const { name, size, contentType, temporaryFilePath } = file;
        files.push({ field, name, size, contentType, onDisk: !!temporaryFilePath, sha256: sha256(await file.read()) });
      }
    }
    return {
      query: Object.fromEntries(request.queryParams.lists()),
      data: fields ? Object.fromEntries(fields) : data,
      files,
    };
  }

  post(request) {
    return this.get(request);
  }

  delete(request) {
    return this.get(request);
  }
}

/** Sends exactly these bytes and headers. A list as the body goes in chunks, with no `Content-Length`. */
export function send(url, { method = 'POST', headers = {}, body = undefined, agent = undefined } = {}) {
  const length = body !== undefined && !Array.isArray(body) && { 'Content-Length': Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    const outgoing = httpRequest(url, { method, headers: { ...length, ...headers }, agent }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const isJson = text && response.headers['content-type'] === 'application/json';
      resolve({ status: response.statusCode, headers: response.headers, text, body: isJson ? JSON.parse(text) : text });
    });
    outgoing.on('error', reject);
    for (const chunk of [body ?? []].flat()) outgoing.write(chunk);
    outgoing.end();
  });
}

export const MULTIPART = { 'Content-Type': 'multipart/form-data; boundary=edge' };

/** A multipart body from parts of `[disposition parameters, content, more headers]`. */
export function multipart(...parts) {
  const encoded = parts.flatMap(([parameters, content, headers = '']) => [
    `--edge\r\nContent-Disposition: form-data; ${parameters}\r\n${headers}\r\n`,
    content,
    '\r\n',
  ]);
  return Buffer.concat([...encoded, '--edge--\r\n'].map((piece) => Buffer.from(piece)));
}

/** Waits until something that happens after the answer has happened. */
export async function eventually(check) {
  for (let tries = 0; tries < 500; tries++) {
    if (await check()) return;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  throw new Error(`This never came true: ${check}`);
}
