import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import supertest from 'supertest';
import { DataSource } from 'typeorm';
import { createDatabase, dialect } from '../support/database.js';
import { entities } from './press.js';

const children = [];
let database, folder, servers;

async function serve(options) {
  const args = ['--import', '@swc-node/register/esm-register', 'test/extras/etag-server.ts', JSON.stringify(options)];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  children.push(child);
  for await (const line of createInterface({ input: child.stdout }))
    if (line.startsWith('http')) return supertest(line);
  throw new Error('The server did not start.');
}

beforeAll(async () => {
  database = await createDatabase();
  folder = await mkdtemp(join(tmpdir(), 'etag-'));
  const options = { ...database.options, ...(dialect === 'sqlite' && { database: join(folder, 'shared.db') }) };
  await (await new DataSource({ ...options, entities, synchronize: true }).initialize()).destroy();
  servers = await Promise.all([serve(options), serve(options)]);
}, 180_000);

afterAll(async () => {
  await Promise.all(children.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
  await database?.drop();
  await rm(folder, { recursive: true });
});

test('of 20 parallel updates through two processes, exactly one wins', async () => {
  const url = `/titles/${(await servers[0].post('/titles/').send({ name: 'Salt' }).expect(201)).body.id}/`;
  for (let round = 0; round < 3; round++) {
    const { etag } = (await servers[round % 2].get(url)).headers;
    const send = (_, at) =>
      servers[at % 2]
        .patch(url)
        .set('If-Match', etag)
        .send({ name: `${round}-${at}` });
    const answers = await Promise.all(Array.from({ length: 20 }, send));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(412)]);
    const winner = answers.find(({ ok }) => ok);
    for (const server of servers) await server.get(url).expect(200, winner.body).expect('ETag', winner.headers.etag);
  }
});
