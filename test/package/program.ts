// The nestjs-drf program, run from the installed tarball. What it writes goes in the app's cli/ folder.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/run.js';
import { awkwardSchema } from '../cli/awkward-schema.js';
import { databaseWith, djangoDump } from '../cli/databases.js';
import { run, whileServing, write } from './apps.js';

/** What the summary tells a user to write. It ends at once on a warning, or if TypeORM would change a table. */
const MAIN = `
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DrfModule } from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { ApiModule } from './api/api.module.js';
import { database, settings } from './api/settings.js';

@Module({ imports: [TypeOrmModule.forRoot(database), DrfModule.forRoot(settings), ApiModule] })
class AppModule {}

function fail(message: unknown) {
  console.error(message);
  process.exit(1);
}

async function bootstrap() {
  const app = await NestFactory.create(AppModule, { logger: { log() {}, warn: fail, error: fail } });
  const { upQueries } = await app.get(DataSource).driver.createSchemaBuilder().log();
  if (upQueries.length > 0) fail(upQueries);
  await app.listen(0, '127.0.0.1');
  console.log(await app.getUrl());
}

void bootstrap();
`;

/** The Nest CLI's own, for a CommonJS app. */
const JEST_E2E = {
  moduleFileExtensions: ['js', 'json', 'ts'],
  rootDir: '.',
  testEnvironment: 'node',
  testRegex: '.e2e-spec.ts$',
  transform: { '^.+\\.(t|j)s$': 'ts-jest' },
};

const SCHEMAS = { django: djangoDump, awkward: awkwardSchema };

const program = (folder, ...args) => run(folder, join(folder, 'node_modules/.bin/nestjs-drf'), ...args);

const EXPECTATIONS = {
  async django(http) {
    await http.get('/api/books/').expect(401);
    const { body } = await http.get('/api/books/1/').set('Authorization', 'Token member-token').expect(200);
    expect(body).toMatchObject({ id: 1, in_stock: true, publisher: 1, authors: [3] });
  },
  awkward: (http) => http.get(encodeURI('/api/学生/')).expect(403),
};

/**
 * The tests of one app. `cases` are such as `django-postgres`. With `specs`, the app also runs `generate`, and the specs
 * that were written for SQLite.
 */
export function testProgram(installed, { cases, esm, specs }) {
  const databases = new Map();
  let folder;

  beforeAll(async () => {
    folder = await installed();
    for (const name of cases) {
      const [schema, kind] = name.split('-');
      mkdirSync(join(folder, 'cli', name), { recursive: true });
      databases.set(name, await databaseWith(SCHEMAS[schema](kind), join(folder, 'cli', name), kind));
      await program(folder, 'inspectdb', databases.get(name).address, '--out', `cli/${name}/api`);
      write(folder, `cli/${name}/main.ts`, MAIN);
    }
    if (specs) await program(folder, 'generate', 'src/book.ts', '--out', 'cli/generated');
    write(folder, 'cli/tsconfig.json', {
      extends: specs ? '../tsconfig.json' : '../tsconfig.base.json',
      compilerOptions: { rootDir: '..', outDir: 'built', incremental: false, ...(!specs && { types: ['node'] }) },
      include: ['.'],
      exclude: specs ? [] : ['**/*spec.ts'],
    });
    const compiler = join(specs ? folder : root, 'node_modules/typescript/bin/tsc');
    await run(folder, process.execPath, compiler, '-p', 'cli');
  });

  afterAll(async () => {
    for (const database of databases.values()) await database.drop();
    rmSync(join(folder, 'cli'), { recursive: true, force: true });
  });

  test.each(cases)('serves %s', (name) =>
    whileServing(
      folder,
      EXPECTATIONS[name.split('-')[0]],
      `cli/built/cli/${name}/main.js`,
      databases.get(name).variables,
    ),
  );

  if (!specs) return;

  test('passes the written specs', async () => {
    const paths = readdirSync(join(folder, 'cli'), { recursive: true });
    const written = paths.filter((path) => /^(generated|\w+-sqlite)\/.*\.e2e-spec\.ts$/.test(path));
    // In one file, the packages load only once.
    const imports = written.map((path) => `import './${path.replace(/\.ts$/, esm ? '.js' : '')}';`);
    write(folder, 'cli/all.e2e-spec.ts', imports.join('\n'));
    write(folder, 'cli/config/jest-e2e.json', { ...JEST_E2E, testTimeout: 60_000 });
    const config = esm ? [] : ['--config', 'cli/config/jest-e2e.json', '--rootDir', 'cli'];
    const { stderr } = await run(folder, 'npm', 'test', '--', ...config, 'all.e2e-spec');
    expect(Number(/^Tests: +(\d+) passed, \1 total/m.exec(stderr)?.[1])).toBeGreaterThan(written.length * 4);
  });

  test("follows the app's Prettier settings", async () => {
    write(folder, 'cli/styled/.prettierrc', { semi: false });
    await program(folder, 'inspectdb', databases.get(cases[0]).address, '--out', 'cli/styled', '--tables', '*tag*');
    expect(readFileSync(join(folder, 'cli/styled/entities.ts'), 'utf8')).toMatch(/^import .* from ".*"$/m);
  });

  test("importing the library loads none of the program's packages", async () => {
    const load = esm ? "import('nestjs-drf')" : "Promise.resolve(require('nestjs-drf'))";
    const { stdout } = await run(
      folder,
      process.execPath,
      '-e',
      `${load}.then(() => console.log(Object.keys(require.cache).join()))`,
    );
    expect(stdout).toContain('typeorm');
    expect(stdout).not.toMatch(/node_modules\/(commander|pluralize|typescript)\//);
  });
}
