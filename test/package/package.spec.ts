import { jest } from '@jest/globals';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import supertest from 'supertest';
import { root } from '../../scripts/run.js';
import { makeApp, run, serve, shareSqliteBinary, versionOf, workspace, writeExamples } from './apps.js';

jest.setTimeout(600_000);

let tarball;
let files;

beforeAll(async () => {
  await shareSqliteBinary();
  const { stdout } = await run(root, 'npm', 'pack', '--json', '--pack-destination', workspace);
  const [packed] = Object.values(JSON.parse(stdout));
  tarball = join(workspace, packed.filename);
  files = packed.files.map(({ path }) => path);
});

afterAll(() => rmSync(workspace, { recursive: true, force: true }));

describe('the tarball', () => {
  test('holds only what runs', () => {
    const others = files.filter((path) => !/^dist\/(esm|cjs)\/.*\.(js|d\.ts)$/.test(path));
    expect(others.sort()).toEqual(['LICENSE', 'README.md', 'dist/cjs/package.json', 'package.json']);
  });

  test('is clean for publint', async () => {
    expect((await run(root, 'npx', 'publint', '--strict', tarball)).stdout).toContain('All good');
  });

  test('is clean for arethetypeswrong', async () => {
    expect((await run(root, 'npx', 'attw', tarball)).stdout).toContain('No problems found');
  });
});

describe.each([
  { name: 'Nest 12 as ESM with TypeORM 1', nest: 12, typeorm: '^1', esm: true, tutorial: true },
  { name: 'Nest 11 as CommonJS with TypeORM 0.3', nest: 11, typeorm: '^0.3', esm: false, tutorial: true },
  { name: 'an install from a git URL', nest: 12, typeorm: '^1', esm: true, git: true },
  { name: 'an app compiled by SWC', nest: 12, typeorm: '^1', esm: true, swc: true },
])('$name', (options) => {
  let folder;

  beforeAll(async () => {
    folder = await makeApp({ ...options, source: options.git ? `git+${pathToFileURL(root)}` : `file:${tarball}` });
  });

  test('has the versions that it is meant to try', () => {
    expect(versionOf('@nestjs/core', folder)).toMatch(new RegExp(`^${options.nest}\\.`));
    expect(versionOf('typeorm', folder)).toMatch(new RegExp(`${options.typeorm}\\.`));
  });

  test("serves the README's example without the optional peers", async () => {
    await run(folder, 'npm', 'run', 'build');
    const hidden = join(folder, 'supertest');
    await run(folder, 'mv', 'node_modules/supertest', hidden);
    for (const peer of ['@nestjs/swagger', '@nestjs/platform-fastify', 'supertest']) {
      expect(existsSync(join(folder, 'node_modules', peer))).toBe(false);
    }
    const { url, stop } = await serve(folder);
    try {
      const http = supertest(url);
      const book = { id: 1, title: 'Salt Road', price: '12.50' };
      await http.post('/books/').send({ title: 'Salt Road', price: 12.5 }).expect(201, book);
      await http
        .post('/books/')
        .send({ price: 1 })
        .expect(400, { title: ['This field is required.'] });
      await http.get('/books/').expect(200, [book]);
      const page = await http
        .get('/books/')
        .accept('text/html')
        .expect(200)
        .expect('Content-Type', /text\/html/);
      expect(page.text).toContain('Salt Road');
      expect(page.text).toContain('<form');
    } finally {
      await stop();
      await run(folder, 'mv', hidden, 'node_modules/supertest');
    }
  });

  test('passes its own e2e test', async () => {
    expect((await run(folder, 'npm', 'test')).stderr).toMatch(/^Tests: +2 passed, 2 total/m);
  });

  if (options.tutorial) {
    test("builds the tutorial's app, and passes its tests", async () => {
      rmSync(join(folder, 'test'), { recursive: true });
      writeExamples(folder, 'docs/tutorial.md');
      await run(folder, 'npm', 'run', 'build');
      expect((await run(folder, 'npm', 'test')).stderr).toMatch(/^Tests: +(\d+) passed, \1 total/m);
    });
  }
});
