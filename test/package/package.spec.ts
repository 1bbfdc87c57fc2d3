import { jest } from '@jest/globals';
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { Validator } from '@seriousme/openapi-schema-validator';
import { root } from '../../scripts/run.js';
import {
  buildShop,
  bundleShop,
  install,
  makeApp,
  run,
  shareSqliteBinary,
  versionOf,
  whileServing,
  workspace,
  writeExamples,
} from './apps.js';
import { expectShop } from './expect-shop.js';
import { FLOORS, makeFloorApp, testFloor } from './floors.js';
import { testProgram } from './program.js';

jest.setTimeout(1_200_000);

const APPS = [
  { name: 'Nest 12 as ESM with TypeORM 1', nest: 12, typeorm: '^1', esm: true, tutorial: 'vitest' },
  { name: 'Nest 11 as CommonJS with TypeORM 0.3', nest: 11, typeorm: '^0.3', esm: false, tutorial: 'jest' },
  { name: 'an install from a git URL', nest: 12, typeorm: '^1', esm: true, git: true },
  { name: 'an app compiled by SWC', nest: 12, typeorm: '^1', esm: true, swc: true },
];

const BUNDLES = [
  ['webpack', 'plain'],
  ['esbuild', 'plain'],
  ['esbuild', 'minified'],
];
const SHOP_PACKAGES = ['webpack@5', 'esbuild@0.28', '@types/better-sqlite3', 'pofile'];

const VITEST_CONFIG = "export default { test: { globals: true, include: ['**/*.e2e-spec.ts'], testTimeout: 60000 } };";

let tarball;
let files;
const installs = new Map();

beforeAll(async () => {
  await shareSqliteBinary();
  const { stdout } = await run(
    root,
    'npm',
    'pack',
    '--json',
    '--foreground-scripts=false',
    '--pack-destination',
    workspace,
  );
  const [packed] = Object.values(JSON.parse(stdout));
  tarball = join(workspace, packed.filename);
  files = packed.files.map(({ path }) => path);
  // Installs mostly wait for the disk and the registry, so they run side by side.
  for (const app of APPS) {
    installs.set(app, makeApp({ ...app, source: app.git ? `git+${pathToFileURL(root)}` : `file:${tarball}` }));
  }
  for (const floor of FLOORS) installs.set(floor, makeFloorApp(floor, `file:${tarball}`));
  void Promise.allSettled(installs.values());
});

afterAll(async () => {
  await Promise.allSettled(installs.values());
  rmSync(workspace, { recursive: true, force: true });
});

describe('the tarball', () => {
  test('holds only what runs, and the manual', () => {
    const others = files.filter((path) => !/^(dist\/(esm|cjs)\/.*\.(js|d\.ts)|docs\/.*\.(md|png))$/.test(path));
    expect(others.sort()).toEqual(['LICENSE', 'README.md', 'dist/cjs/package.json', 'package.json']);
    expect(files).toEqual(expect.arrayContaining(['docs/tutorial.md', 'docs/images/browsable-api.png']));
  });

  test('is clean for publint', async () => {
    expect((await run(root, 'npx', 'publint', '--strict', tarball)).stdout).toContain('All good');
  });

  test('is clean for arethetypeswrong', async () => {
    expect((await run(root, 'npx', 'attw', tarball)).stdout).toContain('No problems found');
  });
});

describe.each(APPS)('$name', (options) => {
  let folder;

  beforeAll(async () => {
    folder = await installs.get(options);
  });

  test('has the versions that it is meant to try', () => {
    expect(versionOf('@nestjs/core', folder)).toMatch(new RegExp(`^${options.nest}\\.`));
    expect(versionOf('typeorm', folder)).toMatch(new RegExp(`${options.typeorm}\\.`));
  });

  test("serves the README's example without the optional peers", async () => {
    await run(folder, 'npm', 'run', 'build');
    const [installed, hidden] = [join(folder, 'node_modules/supertest'), join(folder, 'supertest')];
    renameSync(installed, hidden);
    try {
      for (const peer of ['@nestjs/swagger', '@nestjs/platform-fastify', 'supertest', 'jose', 'pofile']) {
        expect(existsSync(join(folder, 'node_modules', peer))).toBe(false);
      }
      await whileServing(folder, expectBooks);
    } finally {
      renameSync(hidden, installed);
    }
  });

  test('passes its own e2e test', async () => {
    expect((await run(folder, 'npm', 'test')).stderr).toMatch(/^Tests: +2 passed, 2 total/m);
  });

  if (!options.tutorial) return;

  describe('with the program', () => {
    const cases = options.esm
      ? ['django-sqlite', 'django-postgres', 'django-mariadb', 'awkward-postgres']
      : ['awkward-sqlite', 'awkward-mariadb', 'django-postgres'];
    testProgram(() => installs.get(options), { cases, esm: options.esm, specs: true });
  });

  describe('with a shop that exports its mixins, fields and views', () => {
    beforeAll(async () => {
      const nest = ['swagger', 'cli'].map((name) => `@nestjs/${name}@${options.nest}`);
      await install(folder, ...nest, options.esm ? 'jose@6' : 'jose@5', ...SHOP_PACKAGES);
      await buildShop(folder);
    });

    test('serves it as the Nest CLI builds it', () => whileServing(folder, expectShop, 'dist/shop/main.js'));

    // webpack takes half a minute to minify, so only one app has it do that.
    const bundles = options.esm ? BUNDLES : [...BUNDLES, ['webpack', 'minified']];

    test.each(bundles)('serves it from a bundle by %s, %s', async (bundler, style) => {
      await whileServing(await bundleShop(folder, bundler, style), expectShop, 'main.js');
    });
  });

  describe("with the tutorial's code", () => {
    const vitest = options.tutorial === 'vitest';

    beforeAll(async () => {
      await install(folder, `@nestjs/swagger@${options.nest}`, ...(vitest ? ['vitest@4', 'vite@8'] : []));
      for (const path of ['test', 'src/book.ts', 'src/book.controller.ts']) {
        rmSync(join(folder, path), { recursive: true });
      }
      await writeExamples(folder, 'docs/tutorial.md');
      await run(folder, 'npm', 'run', 'build');
    });

    test(`passes the tutorial's tests under ${options.tutorial}`, async () => {
      if (vitest) writeFileSync(join(folder, 'vitest.config.js'), VITEST_CONFIG);
      const { stdout, stderr } = await (vitest ? run(folder, 'npx', 'vitest', 'run') : run(folder, 'npm', 'test'));
      expect(stripVTControlCharacters(stdout + stderr)).toMatch(/Tests:? +4 passed/);
    });

    test(`serves a valid document through @nestjs/swagger ${options.nest}`, async () => {
      await whileServing(folder, async (http) => {
        await http.get('/docs').expect(200).expect('Content-Type', /html/);
        const { body } = await http.get('/docs-json').expect(200);
        expect(await new Validator().validate(body)).toEqual({ valid: true });
        expect(Object.keys(body.paths)).toEqual(expect.arrayContaining(['/books/', '/reviews/mine/', '/token/']));
        expect(body.components.schemas.ReviewRequest.properties.rating).toMatchObject({ minimum: 1, maximum: 5 });
      });
    });

    test("has no error in the package's declarations or the shop's with skipLibCheck off", async () => {
      // Other packages' declarations may have errors, which fail the command.
      const tsconfig = { extends: './tsconfig.json', include: ['src', 'test', 'dist/shop'], exclude: [] };
      writeFileSync(join(folder, 'tsconfig.all.json'), JSON.stringify(tsconfig));
      const args = ['-p', 'tsconfig.all.json', '--noEmit', '--skipLibCheck', 'false', '--listFiles'];
      const { stdout } = await run(folder, 'npx', 'tsc', ...args).catch((error) => ({ stdout: error.message }));
      expect(stdout).toContain('dist/shop/views.d.ts');
      for (const entry of ['index', 'openapi/index', 'testing/index', 'jwt/index']) {
        expect(stdout).toContain(`nestjs-drf/dist/${options.esm ? 'esm' : 'cjs'}/${entry}.d.ts`);
      }
      expect(stdout.match(/^(node_modules\/nestjs-drf|src|test|dist)\/.*error.*/gm)).toBeNull();
    });
  });
});

describe.each(FLOORS)('the floor of $name', (floor) => testFloor(floor, () => installs.get(floor)));

describe(`the floor of ${FLOORS[0].name} with the program`, () => {
  testProgram(() => installs.get(FLOORS[0]), { cases: ['django-sqlite', 'awkward-sqlite'] });
});

async function expectBooks(http) {
  const book = { id: 1, title: 'Salt Road', price: '12.50' };
  const errors = { title: ['This field is required.'] };
  await http.post('/books/').send({ title: 'Salt Road', price: 12.5 }).expect(201, book);
  await http.post('/books/').send({ price: 1 }).expect(400, errors);
  await http.get('/books/').expect(200, [book]);
  const page = await http.get('/books/').accept('text/html').expect(200).expect('Content-Type', /html/);
  expect(page.text).toContain('Salt Road');
  expect(page.text).toContain('<form');
}
