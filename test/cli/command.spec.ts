import { existsSync, readFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { className, propertyName, wordsOf } from '../../src/cli/code/names.js';
import { comment, quote } from '../../src/cli/code/syntax.js';
import { connect } from '../../src/cli/database/connection.js';
import { parseAddress } from '../../src/cli/database/address.js';
import { writeAll } from '../../src/cli/output/write.js';
import { Project } from '../../src/cli/project.js';
import { dialect, isMysql } from '../support/database.js';
import { databaseWith } from './databases.js';
import { makeProject } from './support.js';

const home = makeProject();
let database, project;

beforeAll(async () => {
  database = await databaseWith(
    'CREATE TABLE notes (id integer PRIMARY KEY, body text); CREATE TABLE log (a text)',
    home.cwd,
  );
});
afterAll(() => database.drop().finally(home.remove));
beforeEach(() => (project = makeProject()));
afterEach(() => project.remove());

async function refusal(...args) {
  const { status, out, err } = await project.run(...args);
  expect({ status, out, written: existsSync(join(project.cwd, 'src')) }).toEqual({
    status: 1,
    out: '',
    written: false,
  });
  expect(err).not.toMatch(/\n +at |hunter/);
  return err;
}

test('--help and --version', async () => {
  expect(await project.succeed('--help')).toMatch(/inspectdb[^]*generate[^]*Examples/);
  expect(await project.succeed('inspectdb', '--help')).toMatch(/--tables[^]*--exclude[^]*--dry-run/);
  expect(await project.succeed('--version')).toBe('1.2.3\n');
});

test('--dry-run lists the files and writes none', async () => {
  project.env.DATABASE_URL = database.address;
  const { out, err } = await project.run('inspectdb', '--dry-run');
  expect(out).toMatch(/^create +src\/api\/notes\/note\.entity\.ts$[^]*^Would write 9 files/m);
  expect(err).toMatch(/^Reading [^*]*\nRead 2 of 2 tables/);
  expect(project.list('.')).toEqual(['package.json']);
});

test('one file in the way stops all, unless --force is given', async () => {
  project.write('src/api/policies.ts', 'mine');
  const { status, err } = await project.run('inspectdb', database.address);
  expect([status, project.texts()]).toEqual([1, { 'policies.ts': 'mine' }]);
  expect(err).toMatch(/--force[^]*src\/api\/policies\.ts/);
  await project.succeed('inspectdb', database.address, '--force');
  expect(project.list()).toHaveLength(9);
  expect(project.read('src/api/policies.ts')).toContain('ApiPagination');
});

test('a write that fails halfway is undone', () => {
  project.write('old.ts', 'mine');
  const outputs = ['new/a/b.ts', 'old.ts', `${'x'.repeat(300)}.ts`].map((path) => ({
    path: join(project.cwd, path),
    text: '',
  }));
  expect(() => writeAll(outputs)).toThrow('Nothing was written');
  expect(project.texts('.')).toEqual({ 'old.ts': 'mine', 'package.json': expect.anything() });
  expect(existsSync(join(project.cwd, 'new'))).toBe(false);
});

test('imports have an extension only in an ES module', async () => {
  project.write('package.json', '{}');
  await project.succeed('inspectdb', database.address);
  expect(project.read('src/api/entities.ts')).toContain("from './notes/note.entity';");
});

test('the connection cannot write', async () => {
  const where = new Project(project.cwd);
  const { runner, close } = await connect(parseAddress(database.address, where), where);
  await expect(runner.query('DELETE FROM notes').finally(close)).rejects.toThrow(/read.?only/i);
});

test.each([
  [['inspectdb'], 'Name a database'],
  [['inspectdb', 'absent.db'], 'There is no file absent.db'],
  [['inspectdb', 'package.json'], 'not a database'],
  [['inspectdb', 'oracle://me:hunter2@127.0.0.1/shop'], 'oracle:// is not a supported database'],
  [['inspectdb', 'postgres://me:hunter2@127.0.0.1'], 'names no database'],
  [['inspectdb', 'postgres://me:hunter#2@127.0.0.1/shop'], 'The URL cannot be read'],
  [['inspectdb', 'postgres://127.0.0.1:1/hunter2@127.0.0.1/shop'], 'The URL cannot be read'],
  [['inspectdb', 'me:hunter2@127.0.0.1/shop'], 'no URL and no file'],
  [['postgres://me:hunter2@127.0.0.1/shop'], 'unknown command'],
  [['inspectdb', '--url=postgres://me:hunter2@127.0.0.1/shop'], 'unknown option'],
  [['generate', 'postgres://127.0.0.1/shop?password=hunter2'], 'There is no file'],
])('%j is refused', async (args, message) => expect(await refusal(...args)).toContain(message));

test('a name that matches no table, and a choice with nothing to serve', async () => {
  expect(await refusal('inspectdb', database.address, '--tables', 'note')).toContain("'note'. There are: log, notes.");
  expect(await refusal('inspectdb', database.address, '--tables', 'log')).toContain('log: it has no primary key');
});

test("a URL without a user is for the system's user", () => {
  const { shown } = parseAddress('mysql://127.0.0.1/商店?password=hunter2&charset=utf8mb4', new Project(project.cwd));
  expect(shown).toBe(`mysql://${userInfo().username}@127.0.0.1/商店?charset=utf8mb4`);
});

test('a missing driver is named', async () => {
  project.remove();
  project = makeProject({}, tmpdir());
  const driver = { sqlite: 'better-sqlite3', postgres: 'pg', mariadb: 'mysql2' }[dialect];
  expect(await refusal('inspectdb', database.address)).toContain(`Run: npm install ${driver}`);
});

if (dialect === 'sqlite') {
  test('the file stays as it was', async () => {
    const before = readFileSync(database.address);
    await project.succeed('inspectdb', `sqlite://${database.address}`);
    expect(readFileSync(database.address).equals(before)).toBe(true);
  });

  test("a path after three slashes may be relative, as in Django's URLs", async () => {
    project.write('data/copy.db', readFileSync(database.address));
    await project.succeed('inspectdb', 'sqlite:///data/copy.db');
    expect(project.read('src/api/settings.ts')).toContain("?? 'data/copy.db'");
  });

  test('any text stays text, and gives valid names', () => {
    const anyText = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...'\'"\\\n\u2028*/ a_1') }),
    );
    const staysText = (text) => {
      const [name, property] = [className(wordsOf(text)), propertyName(wordsOf(text))];
      const code = `${comment(text).join('\n')}\nclass ${name} { ${property} = ${quote(text)} }\nreturn new ${name}();`;
      expect(Object.values(new Function(code)())).toEqual([text]);
    };
    fc.assert(fc.property(anyText, staysText), { seed: 19, numRuns: 500 });
  });
} else {
  test('a wrong user or database gives the reason, without the password', async () => {
    const url = Object.assign(new URL(database.address), {
      username: 'nobody_here',
      password: 'hunter2',
      pathname: '/absent',
    });
    expect(await refusal('inspectdb', url.href)).toMatch(/Cannot open \w+:\/\/nobody_here@.*\/absent: \w+/);
  });

  test('a password reaches no file and no message', async () => {
    const url = new URL(database.address);
    const user = url.pathname.slice(1);
    const [grant, revoke] =
      dialect === 'postgres'
        ? [`CREATE USER ${user} PASSWORD 'hunter/2' IN ROLE pg_read_all_data`, `DROP USER ${user}`]
        : [
            ['%', 'localhost']
              .map(
                (host) =>
                  `CREATE USER ${user}@'${host}' IDENTIFIED BY 'hunter/2'; GRANT SELECT ON ${user}.* TO ${user}@'${host}'`,
              )
              .join(';'),
            `DROP USER ${user}@'%', ${user}@'localhost'`,
          ];
    await database.query(grant);
    if (isMysql) url.search = '?allowPublicKeyRetrieval=true';
    const { href } = Object.assign(url, { username: user, password: 'hunter%2F2' });
    const result = await project.run('inspectdb', href).finally(() => database.query(revoke));
    expect(result).toMatchObject({
      err: expect.not.stringContaining('error'),
      status: 0,
      out: expect.stringContaining('Set DATABASE_URL'),
    });
    expect(JSON.stringify([result, project.texts()])).not.toContain('hunter');
  });
}
