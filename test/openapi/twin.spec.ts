import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import supertest from 'supertest';
import { readCases, reset, send } from '../conformance/compare.mjs';
import { ADAPTERS } from '../support/app.js';
import { runRound } from './client-round.js';
import { root, run } from './commands.js';
import { checkAnswer, expectValidDocument, findOperation, schemaChecker } from './document-checks.js';

const cases = join(root, 'test/conformance/cases');

// The twin reads these as it is imported. Its data and its throttle counters stay in memory here.
Object.assign(process.env, { DATABASE_URL: '', REDIS_URL: '' });

/** The twin as `npm run conformance:serve` starts it. Jest cannot load Fastify's plugin for static files. */
async function serveTwin(adapter) {
  const env = { ...process.env, ADAPTER: adapter, PORT: '0' };
  const args = ['--import', '@swc-node/register/esm-register', 'test/conformance/twin/main.ts'];
  const child = spawn(process.execPath, args, { cwd: root, env, stdio: ['ignore', 'pipe', 'inherit'] });
  for await (const line of createInterface({ input: child.stdout })) {
    const url = /http:\/\/[\d.]+:\d+/.exec(line)?.[0];
    if (url) return { url, stop: () => child.kill('SIGKILL') };
  }
  throw new Error('The twin did not start.');
}

test.each(ADAPTERS)(
  'on %s, the twin serves Swagger UI and a valid document',
  async (adapter) => {
    const { url, stop } = await serveTwin(adapter);
    try {
      const { body: document } = await supertest(url).get('/docs-json').expect(200);
      await expectValidDocument(document);
      await supertest(url)
        .get('/docs')
        .expect(200, /swagger-ui/);
      await supertest(url).get('/docs/swagger-ui-bundle.js').expect(200);
      await supertest(url)
        .get('/docs/swagger-ui-init.js')
        .expect(200, /api_books_list/);
    } finally {
      stop();
    }
  },
  180_000,
);

describe("the twin's document", () => {
  let app, url, document;

  beforeAll(async () => {
    const { createTwin } = await import('../conformance/twin/app.js');
    app = await createTwin({ logger: ['error'] });
    await app.listen(0, '127.0.0.1');
    url = await app.getUrl();
    document = createOpenApiDocument(app);
  });

  afterAll(() => app?.close());

  test.each(readdirSync(cases).filter((name) => name !== 'options.jsonl'))(
    'describes the answers to %s',
    async (file) => {
      const documents = [document, createOpenApiDocument(app, { openapi: '3.1.0' })];
      const checkers = documents.map(schemaChecker);
      const faults = [];
      let checked = 0;
      for (const { name, steps, writes } of readCases(join(cases, file))) {
        for (const step of steps) {
          const answer = await send(url, step);
          const isForPeople = answer.headers['content-type']?.startsWith('text/html');
          if (['HEAD', 'OPTIONS'].includes(step.method) || isForPeople) continue;
          documents.forEach((version, index) => {
            const operation = findOperation(version, step.method, step.path);
            const unrouted = [401, 403, 404, 405].includes(answer.status) ? undefined : 'no operation';
            const fault = operation ? checkAnswer(checkers[index], operation, answer) : unrouted;
            if (fault) faults.push(`${name}: ${step.method} ${step.path} ${answer.status} ${answer.text}: ${fault}`);
            if (operation) checked++;
          });
        }
        if (writes) await reset(url);
      }
      expect(faults).toEqual([]);
      expect(checked).toBeGreaterThan(0);
    },
  );

  test('describes the requests and answers of the mixins and of nested writes', async () => {
    const check = schemaChecker(document);
    const book = (isbn) => ({ title: 'Plus', isbn, price: '1.00', pages: 1, authors: [1] });
    const current = async (path) => JSON.parse((await send(url, { method: 'GET', path })).text);
    const { headers } = await send(url, { method: 'GET', path: '/plus/books/1/' });
    const steps = [
      [200, 'GET', '/plus/books/'],
      [200, 'GET', '/plus/books/?fields=id,title'],
      [200, 'GET', '/plus/books/?expand=publisher,authors'],
      [200, 'GET', '/plus/books/1/?expand=publisher&fields=publisher.name'],
      [400, 'GET', '/plus/books/?fields=nothing'],
      [200, 'GET', '/plus/books/?format=csv'],
      [304, 'GET', '/plus/books/1/', undefined, { 'If-None-Match': headers.etag }],
      [412, 'PATCH', '/plus/books/1/', { pages: 2 }, { 'If-Match': '"stale"' }],
      [201, 'POST', '/plus/books/', book('p1')],
      [201, 'POST', '/plus/books/', [book('p2'), book('p3')]],
      [400, 'POST', '/plus/books/', [book('p4'), book('p4')]],
      [200, 'PATCH', '/plus/books/', [{ id: 1, pages: 3 }]],
      [204, 'DELETE', '/plus/books/', [2, 3]],
      [200, 'GET', '/plus/publishers/north/books/'],
      [201, 'POST', '/plus/publishers/north/books/', book('p5')],
      [404, 'GET', '/plus/publishers/nowhere/books/'],
      [
        201,
        'POST',
        '/plus/imprints/',
        { slug: 'new', name: 'New', books: [{ title: 'Nested', isbn: 'p6', price: '1.00', pages: 1 }] },
      ],
    ];
    const faultOf = async ([status, method, path, json, headers]) => {
      const operation = findOperation(document, method, path);
      const answer = await send(url, { method, path, headers, ...(json && { json }) });
      const names = [...new URL(path, url).searchParams.keys(), ...Object.keys(headers ?? {})];
      expect([path, answer.status, status in operation.responses]).toEqual([path, status, true]);
      expect(operation.parameters.map(({ name }) => name)).toEqual(expect.arrayContaining(names));
      const { schema } = operation.requestBody?.content['application/json'] ?? {};
      return (json && check(schema, json)) ?? checkAnswer(check, operation, answer);
    };
    try {
      for (const step of steps) expect([step, await faultOf(step)]).toEqual([step, undefined]);
      const { id, ...imprint } = await current('/plus/imprints/1/');
      expect(await faultOf([200, 'PUT', `/plus/imprints/${id}/`, imprint])).toBeUndefined();
    } finally {
      await reset(url);
    }
  });

  test('refuses answers that are wrong', () => {
    const check = schemaChecker(document);
    const answer = (body) => ({
      status: 200,
      headers: { 'content-type': 'application/json' },
      text: JSON.stringify(body),
    });
    const faultOf = (body) => checkAnswer(check, findOperation(document, 'GET', '/api/tags/x/'), answer(body));
    expect(faultOf({ code: 'x', label: 'X' })).toBeUndefined();
    for (const body of [{ code: 'x' }, { code: 'x', label: null }, { code: 'x', label: 'X', more: 1 }])
      expect(faultOf(body)).toBeDefined();
  });

  test('is valid as OpenAPI 3.1, where null is a type', async () => {
    const modern = createOpenApiDocument(app, { openapi: '3.1.0' });
    await expectValidDocument(modern);
    expect(JSON.stringify(modern)).not.toContain('"nullable"');
  });

  test('is the same each time', () => {
    expect(createOpenApiDocument(app)).toEqual(document);
  });

  test('generates a client that compiles and runs', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'openapi-client-'));
    const [json, types, project] = ['document.json', 'schema.ts', 'tsconfig.json'].map((name) => join(folder, name));
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'preserve',
      target: 'es2022',
      types: [],
      paths: { 'generated-schema': [types] },
    };
    try {
      await writeFile(json, JSON.stringify(document));
      await writeFile(
        project,
        JSON.stringify({ compilerOptions, files: [join(import.meta.dirname, 'client-round.ts')] }),
      );
      await run('openapi-typescript/bin/cli.js', json, '--output', types);
      await run('typescript/bin/tsc', '--project', project);
    } finally {
      await rm(folder, { recursive: true });
    }

    expect(await runRound(url)).toEqual({
      price: '9.50',
      status: 'retired',
      publisher: [1, true],
      page: [1, null, 'Typed'],
      filtered: ['Typed'],
      invalid: { isbn: ['book with this isbn already exists.'] },
      deleted: 204,
      missing: { detail: 'No Book matches the given query.' },
      owner: 'member',
      quantity: 1,
      upload: { title: 'Notes', name: 'notes.txt', text: 'hello' },
    });
  }, 180_000);
});
