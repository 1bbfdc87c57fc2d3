import { join } from 'node:path';
import { snakeCase } from '../../core/naming.js';
import { SourceFile } from '../code/source-file.js';
import { call, Code, isIdentifier, line, quote } from '../code/syntax.js';
import type { Api } from './api.js';
import { type Field, isNeeded } from './fields.js';
import { starterOf } from './print-settings.js';
import type { Resource } from './resource.js';
import { passesValidation, type SampleRow, sampleRows } from './samples.js';

const test = (name: string, ...body: (string | false)[]) => [
  '',
  `  it(${quote(name)}, async () => {`,
  ...body.map((text) => text && (text.startsWith('    ') ? text : `    ${text}`)),
  '  });',
];

function isRequired({ column, relation }: Field): boolean {
  const { options } = column ?? relation ?? {};
  if (!options || options.blank || options.editable === false) return false;
  return column ? isNeeded(column) : relation?.foreignKey.length === 1 && relation.foreignKey.every(isNeeded);
}

/** The expression for the URL of `row`. Undefined if the fields do not show each part of the key by itself. */
function detailUrl({ model, fields }: Resource, wire: (name: string) => string): string | undefined {
  const parts = model.primaryKey.map((key) =>
    fields.shown.find(
      ({ column, relation }) => column === key || (relation?.foreignKey.length === 1 && relation.foreignKey[0] === key),
    ),
  );
  if (parts.includes(undefined)) return undefined;
  const names = (parts as Field[]).map(({ name }) => wire(name));
  return `\`\${url}\${inUrl(${names.map((name) => (isIdentifier(name) ? `row.${name}` : `row[${quote(name)}]`)).join(', ')})}/\``;
}

function seeding(file: SourceFile, rows: readonly SampleRow[]): string[] {
  file.use('nestjs-drf', 'QuerySet');
  return rows.map(({ entity, variable, values }, index) => {
    const start = index === rows.length - 1 ? '' : `const ${variable} = `;
    return line('    ', `${start}await QuerySet.of(${file.useClass(entity)}).create(`, values, ');');
  });
}

/** Sorts by a field with no ties but between equal values: a collation may rank different texts alike. */
function sortingTest({ lookups, fields }: Resource, wire: (name: string) => string) {
  const sortable = fields.shown.filter(({ name }) => lookups.ordering.includes(name));
  const exact = sortable.find(({ column }) => !/^(string|text)$/.test(column?.kind ?? '') || column?.unique);
  const field = exact ?? sortable[0];
  if (!field) return [];
  const name = wire(field.name);
  const get = (start: string, query: object) =>
    call('    ', `${start}await client.get`, [new Code('url'), query], '.expect(200);');
  if (!exact) return test('sorts', get('', { ordering: `-${name}` }));
  const value = isIdentifier(name) ? name : `[${quote(name)}]`;
  return test(
    'sorts both ways',
    line('    ', 'const lastPage = ', { ordering: name, page: 'last' }, ';'),
    'const up = await client.get(url, lastPage).expect(200);',
    get('const down = ', { ordering: `-${name}` }),
    'const [last, first] = [up.body.results.at(-1), down.body.results[0]];',
    `expect(first?.${value}).toEqual(last?.${value});`,
  );
}

function readingTests(resource: Resource, detail: string | undefined, seeded: boolean, wire: (name: string) => string) {
  const { lookups, staffOnly } = resource;
  return [
    ...test(
      'refuses a client who is not signed in',
      'const { status } = await new APIClient(app).get(url);',
      'expect([401, 403]).toContain(status);',
    ),
    ...(staffOnly ? test('refuses a user who is not staff', 'await signedIn(app).get(url).expect(403);') : []),
    ...test(
      'lists rows, with these fields and no other',
      'const { body } = await client.get(url).expect(200);',
      seeded
        ? 'expect(body.count).toBeGreaterThan(0);'
        : 'expect(body.results).toHaveLength(Math.min(body.count, 50));',
      'for (const row of body.results) expect(Object.keys(row)).toEqual(fields);',
    ),
    ...(detail
      ? test(
          'retrieves the rows that it lists',
          'const { body } = await client.get(url, { page_size: 3 }).expect(200);',
          'for (const row of body.results) {',
          `  const detail = ${detail};`,
          '  await client.get(detail).expect(200, row);',
          '}',
        )
      : []),
    ...sortingTest(resource, wire),
    ...(lookups.search.length > 0
      ? test(
          'searches',
          "const query = { search: 'no-row-has-this-text' };",
          'const { body } = await client.get(url, query).expect(200);',
          'expect(body.results).toEqual([]);',
        )
      : []),
  ];
}

function writingTests(resource: Resource, detail: string | undefined, seeded: boolean, wire: (name: string) => string) {
  const { fields, model } = resource;
  if (resource.readOnly) return test('takes no new row', 'await client.post(url, []).expect(405);');
  const required = fields.shown.filter((field) => isRequired(field) && !fields.readOnly.includes(field.name));
  const names = required.map(({ name }) => wire(name));
  const refusal =
    names.length === 0
      ? test('refuses a body that is no object', 'await client.post(url, []).expect(400);')
      : test(
          'names the fields that a new row needs',
          line('    ', 'const needed = ', names, ';'),
          'const { body } = await client.post(url, {}).expect(400);',
          'expect(Object.keys(body)).toEqual(expect.arrayContaining(needed));',
        );
  if (!seeded || !detail) return refusal;
  const resends = passesValidation(model) && !model.deleteDate && model.embeddeds.length === 0;
  return [
    ...refusal,
    ...test(
      resends ? 'updates a row, deletes it and creates it again' : 'deletes a row',
      'const [row] = (await client.get(url).expect(200)).body.results;',
      `const detail = ${detail};`,
      resends && 'await client.put(detail, row).expect(200);',
      'await client.delete(detail).expect(204);',
      'await client.get(detail).expect(404);',
      resends && 'await client.post(url, row).expect(201);',
    ),
  ];
}

export function printSpec(resource: Resource, api: Api): SourceFile {
  const { place, fields, model, staffOnly } = resource;
  const wire = (name: string) => (api.snakeCase ? snakeCase(name) : name);
  const detail = detailUrl(resource, wire);
  const rows = api.scratch ? sampleRows(model, api.entities) : undefined;
  const file = new SourceFile(join(place.folder, `${place.stem}.e2e-spec.ts`))
    .use('@nestjs/common', 'type INestApplication')
    .use('nestjs-drf/testing', 'APIClient')
    .use(api.layout.file('app-for-spec'), 'signedIn', starterOf(api), ...(detail ? ['inUrl'] : []));
  const shown = fields.shown.map(({ name }) => wire(name));
  return file.add(
    `const url = ${quote(encodeURI(`/api/${place.route}/`))};`,
    line('', 'const fields = ', shown, ';'),
    '',
    `describe(${quote(place.route)}, () => {`,
    '  let app: INestApplication;',
    '  let client: APIClient;',
    '',
    '  beforeAll(async () => {',
    `    app = await ${starterOf(api)}();`,
    `    client = signedIn(app${staffOnly ? ', true' : ''});`,
    ...(rows ? seeding(file, rows) : []),
    '  });',
    '',
    '  afterAll(() => app?.close());',
    ...(api.scratch && !rows ? ['', "  it.todo('has a row: create one in beforeAll(), or the table is empty');"] : []),
    ...readingTests(resource, detail, !!rows, wire),
    ...writingTests(resource, detail, !!rows, wire),
    '});',
  );
}
