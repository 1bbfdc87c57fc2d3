// Apps on the oldest releases that the peer ranges allow, one for each major version of Nest.
import { cpSync, mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { root } from '../../scripts/run.js';
import { install, run, versionOf, whileServing, workspace, write } from './apps.js';

const nest = (version) =>
  Object.fromEntries(
    ['common', 'core', 'platform-express', 'platform-fastify', 'testing'].map((name) => [`@nestjs/${name}`, version]),
  );

/** The first releases of Nest 11 and 12 name the version before as their peer, so npm cannot install them together. */
export const FLOORS = [
  {
    name: 'Nest 10.4 with TypeORM 0.3.20',
    replayOn: ['express', 'fastify'],
    packages: {
      ...nest('10.4.0'),
      '@nestjs/swagger': '7.4.0',
      '@nestjs/typeorm': '10.0.2',
      '@fastify/static': '^7',
      typeorm: '0.3.20',
      'class-validator': '0.14.1',
      'reflect-metadata': '0.1.13',
      rxjs: '7.2.0',
    },
  },
  {
    name: 'Nest 11.0 with TypeORM 0.3.20',
    packages: {
      ...nest('11.0.3'),
      '@nestjs/swagger': '11.0.0',
      '@nestjs/typeorm': '11.0.0',
      '@fastify/static': '^8',
      typeorm: '0.3.20',
      'class-validator': '0.14.1',
    },
  },
  {
    name: 'Nest 12.0 with TypeORM 1.0',
    esm: true,
    packages: { ...nest('12.0.1'), '@nestjs/swagger': '12.0.0', '@nestjs/typeorm': '12.0.0', typeorm: '1.0.0' },
  },
];

const OTHERS = [
  '@fastify/static',
  '@types/node',
  'better-sqlite3',
  'class-transformer',
  'class-validator',
  'reflect-metadata',
  'rxjs',
];

const TSCONFIG = {
  extends: './tsconfig.base.json',
  compilerOptions: { outDir: null, declaration: false, incremental: false, sourceMap: false, types: ['node'] },
  include: ['twin', 'differences'],
};

/** Installs and builds the conformance twin, and the app in differences/. Gives their folder. */
export async function makeFloorApp({ packages, esm }, source) {
  const folder = mkdtempSync(join(workspace, 'floor-'));
  for (const path of ['conformance/twin', 'conformance/fixture.json', 'package/differences']) {
    cpSync(join(root, 'test', path), join(folder, path.split('/')[1]), { recursive: true });
  }
  cpSync(join(root, 'test/package/app/tsconfig.json'), join(folder, 'tsconfig.base.json'));
  write(folder, 'tsconfig.json', TSCONFIG);
  write(folder, 'differences/package.json', { type: esm ? 'module' : 'commonjs' });
  write(folder, 'package.json', {
    private: true,
    type: 'module',
    dependencies: {
      'nestjs-drf': source,
      ...Object.fromEntries(OTHERS.map((name) => [name, versionOf(name)])),
      ioredis: '^5',
      ...packages,
    },
    // TypeORM 0.3.20 asks for an older one, which would have to be compiled.
    overrides: { 'better-sqlite3': '$better-sqlite3' },
    allowScripts: { 'better-sqlite3': true },
  });
  await install(folder);
  await run(folder, process.execPath, join(root, 'node_modules/typescript/bin/tsc'));
  return folder;
}

const cases = join(root, 'test/conformance/cases');

async function expectRecordedAnswers(_http, url) {
  const files = readdirSync(cases).map((name) => join(cases, name));
  const { stdout } = await run(root, process.execPath, 'test/conformance/replay.mjs', url, ...files);
  expect(stdout).toMatch(/^\d+ passed, 0 failed$/m);
}

async function expectNoDifference(http) {
  await http.get('/files/a/raw/b.txt/raw').expect(200, { name: 'a/raw/b.txt' }).expect('X-Middleware', 'ran');
  await http.get('/sizes/20px').expect(200, { width: 20 }).expect('X-Middleware', 'ran');
  await http.get('/sizes/large').expect(200, { label: 'large' });

  await http.post('/orders/').send({}).expect(200, {});
  await http
    .post('/orders/')
    .send({ tip: 1 })
    .expect(400, { reason: ['This field is required.'] });

  const origin = 'https://shop.example';
  const options = () => http.options('/orders/').set('Origin', origin).expect('Access-Control-Allow-Origin', origin);
  await options().set('Access-Control-Request-Method', 'POST').expect(204);
  expect((await options().expect(200)).body.name).toBe('Orders');

  const { body } = await http.get('/docs-json').expect(200);
  expect(await new Validator().validate(body)).toEqual({ valid: true });
  expect(Object.keys(body.paths)).toEqual(expect.arrayContaining(['/files/{name}/raw/', '/sizes/{width}px/']));

  expect((await http.get('/twice/').expect(200)).body.error).toContain('imported twice');
}

/** The tests of one app. `installed` gives its folder. */
export function testFloor({ packages, replayOn = ['express'] }, installed) {
  test('has the versions that it is meant to try', async () => {
    const folder = await installed();
    const pinned = Object.entries(packages).filter(([, version]) => !version.startsWith('^'));
    expect(pinned.map(([name]) => [name, versionOf(name, folder)])).toEqual(pinned);
  });

  const serve = async (main, ADAPTER, work) =>
    whileServing(await installed(), work, main, { ADAPTER, DATABASE_URL: '', REDIS_URL: '' });

  test.each(replayOn)('gives every recorded answer on %s', (adapter) =>
    serve('twin/main.js', adapter, expectRecordedAnswers),
  );

  test.each(['express', 'fastify'])('behaves as the newest versions do on %s', (adapter) =>
    serve('differences/main.js', adapter, expectNoDifference),
  );
}
