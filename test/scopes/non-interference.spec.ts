// Over generated entities, serializers, mixins, scopes and requests: nothing about the second tenant's rows changes an
// answer to the first, and no request of the first changes them. A row's `secret` column says whose it is.

import { Controller } from '@nestjs/common';
import fc from 'fast-check';
import {
  CursorPagination,
  DjangoFilterBackend,
  LimitOffsetPagination,
  OrderingFilter,
  QuerySet,
  RowScope,
  SearchFilter,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { In, IsNull, Not } from 'typeorm';
import { archiveOf, dump, insert, serializerOf, viewSet } from '../data/tracker.js';
import { bodyFor, comparable, makeView, makeWorld, viewShapes, wishes, worldShapes } from '../data/worlds.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';

const seed = Number(process.env.SEED ?? 20261229);
const numRuns = Number(process.env.RUNS ?? (dialect === 'sqlite' ? 120 : 60));

const OURS = [1, 3, 5];
const THEIRS = [2, 4];
/** A row of the second tenant's that keeps new keys above all the others. */
const LAST = 100;

let app, archive, second;

/** Ways to write one rule, each of which becomes other SQL. */
const STYLES = [
  (rows) => rows.filter({ secret: false }),
  (rows) => rows.exclude({ secret: In([true]) }),
  (rows, entity) => rows.filter({ id: QuerySet.of(entity).filter({ secret: false }) }),
  (rows) => rows.annotate(({ matches }) => ({ ours: matches({ secret: false }) })).filter({ ours: true }),
  // This one needs a join to a scoped entity, and holds whatever that row is.
  (rows) => {
    const { name } = rows.model.relations[0];
    return rows.filter({ secret: false }).filter([{ [name]: IsNull() }, { [name]: { text: Not('') } }]);
  },
];

function scopeOf(entity, style) {
  return class Scope extends RowScope {
    entity = entity;

    filterQueryset(_request, rows) {
      return style(rows, entity);
    }

    filterWritable(_request, rows) {
      return rows.exclude({ text: 'locked' });
    }

    getForcedValues() {
      return { secret: false };
    }
  };
}

const worlds = fc
  .sample(worldShapes, { seed, numRuns: STYLES.length, unbiased: true })
  .map((shape, at) => makeWorld({ ...shape, onDelete: ['CASCADE', 'SET NULL', undefined][at % 3] }, `s${at}`));
const rowScopes = worlds.flatMap(({ entities }, at) =>
  entities.map((entity, index) => scopeOf(entity, STYLES[(at + index) % STYLES.length])),
);

const brief = (model, ...more) => serializerOf(model, ['id', 'text', ...more]);
const filterBackends = [DjangoFilterBackend, SearchFilter, OrderingFilter];
const cursor = () => Object.assign(new CursorPagination(), { pageSize: 2, ordering: 'text' });

const views = fc.sample(viewShapes, { seed, numRuns: 20, unbiased: true }).map((shape, at) => {
  const world = worlds[at % worlds.length];
  // Half of the views leave it to the scopes alone to hide rows.
  const view = makeView(world, at % 2 ? shape : { ...shape, narrowed: [] }, `v${at}`, () => archive);
  @Controller(view.path)
  class Filtered extends view.controller {
    filterBackends = filterBackends;
    searchFields = ['text', 'folder.text', 'tags.text', 'children.text', 'folder.items.text'];
    orderingFields = ['text', 'folder.text'];
    filtersetFields = Object.fromEntries(['folder', 'tags', 'children'].map((name) => [name, ['exact', 'isnull']]));
    paginationClass = [null, LimitOffsetPagination, cursor()][at % 3];
  }
  const expandableFields = { folder: brief(world.Folder, 'items'), tags: brief(world.Tag, 'items') };
  if (shape.mixins.includes(SparseFieldsMixin)) Object.assign(Filtered.prototype, { expandableFields });
  return { ...view, controller: Filtered };
});

/** The other side of each relation, where a list of keys moves or links items. */
const inverseViews = worlds.flatMap(({ prefix, Folder, Tag }) =>
  Object.entries({ folders: Folder, tags: Tag }).map(([name, entity]) =>
    viewSet(`${prefix}-${name}`, {
      queryset: QuerySet.of(entity).using('archive'),
      serializerClass: serializerOf(entity, ['id', 'text', 'secret', 'items'], {
        extraKwargs: { items: { required: false, allowEmpty: true } },
      }),
    }),
  ),
);

beforeAll(async () => {
  second = await archiveOf(worlds.flatMap((world) => world.entities));
  const controllers = [...views.map(({ controller }) => controller), ...inverseViews];
  app = await startApp({ entities: [], controllers, imports: [second.module], settings: { rowScopes } });
  archive = app.app.get('archiveDataSource');
}, 180_000);

afterAll(async () => {
  await app?.close();
  await second?.drop();
});

const each = (keys, arbitrary) => fc.tuple(...keys.map(() => arbitrary));
const TABLES = ['folder', 'tag', 'item', 'child'];

/** The first tenant's rows. Some of them link to row 2 of the second tenant's, as old data may. */
const ourRows = fc.record({
  folders: each(OURS, fc.constantFrom(...OURS, 2)),
  tags: each(OURS, fc.subarray(OURS)),
  parents: each(OURS, fc.constantFrom(1, 1, 3, 2, null)),
  locked: fc.subarray(TABLES, { maxLength: 2 }),
});

/** The second tenant's rows: their texts, which exist, which are deleted, and their links to any rows. */
const theirRows = fc.record({
  texts: each(TABLES, fc.constantFrom('theirs a', 'theirs z', 'theirs row')),
  withFour: fc.subarray(TABLES),
  deleted: fc.boolean(),
  folders: each(THEIRS, fc.constantFrom(...OURS, 2)),
  parents: each(THEIRS, fc.constantFrom(1, 3, 2, null)),
  links: fc.subarray([1, 2, 3, 4].flatMap((item) => [1, 2, 3, 4].map((tag) => [item, tag]))),
});

async function fill({ prefix, tables, shape }, ours, theirs, { deletes }) {
  for (const table of tables) await archive.query(`DELETE FROM ${table}`);
  const exists = (table, id) => id !== 4 || theirs.withFour.includes(table);
  const rowsOf = (table, links = () => ({})) =>
    [...OURS, ...THEIRS, LAST]
      .filter((id) => exists(table, id))
      .map((id) => {
        const [secret, isLocked] = [id % 2 === 0, id === 5 && ours.locked.includes(table)];
        const text = secret ? theirs.texts[TABLES.indexOf(table)] : isLocked ? 'locked' : `row ${id}`;
        return { id, text, secret, ...links(id) };
      });
  const linkOf = (name, id) => (id % 2 ? ours[name][OURS.indexOf(id)] : theirs[name][THEIRS.indexOf(id)]);
  // A foreign key is a constraint over all rows, like a unique one. It would keep an item from being deleted.
  const parentOf = (id) => (id % 2 === 0 && deletes ? null : (linkOf('parents', id) ?? null));
  const links = [
    ...ours.tags.flatMap((tags, at) => tags.map((tag) => [OURS[at], tag])),
    ...theirs.links.filter(
      ([item, tag]) => (item % 2 === 0 || tag % 2 === 0) && exists('item', item) && exists('tag', tag),
    ),
  ];
  const all = {
    folder: rowsOf('folder'),
    tag: rowsOf('tag'),
    item: rowsOf('item', (id) => ({ folderId: linkOf('folders', id) ?? LAST })),
    child: rowsOf('child', (id) => ({ itemId: parentOf(id) })),
    link: links.map(([itemId, tagId]) => ({ itemId, tagId })),
  };
  for (const [name, rows] of Object.entries(all)) await insert(archive, `${prefix}_${name}`, rows);
  const soft = { folder: shape.softFolder, tag: shape.softTags, child: shape.softChildren };
  for (const name of Object.keys(soft).filter((table) => soft[table] && theirs.deleted)) {
    const deletedAt = archive.driver.escape('deletedAt');
    await archive.query(`UPDATE ${prefix}_${name} SET ${deletedAt} = '2020-01-01 00:00:00' WHERE id = 2`);
  }
}

/** The rows that the first tenant may not change, the links to hidden rows, and the first tenant's own rows. */
async function stateOf({ prefix, tables }) {
  const { [`${prefix}_link`]: links, ...rest } = await dump(archive, tables);
  const rows = Object.entries(rest).flatMap(([table, list]) => list.map((row) => ({ table, ...row })));
  const isHidden = ({ itemId, tagId }) => [itemId, tagId].some((id) => THEIRS.includes(id));
  return {
    closed: rows.filter(({ secret, text }) => secret || text === 'locked'),
    hiddenLinks: links.filter(isHidden),
    items: rest[`${prefix}_item`].map(({ id }) => id),
    ours: [...rows.filter(({ secret }) => !secret), ...links.filter((link) => !isHidden(link))].map(comparable).sort(),
  };
}

const anyKey = fc.constantFrom(1, 1, 3, 3, 5, 2, 4);
const anyKeys = fc.uniqueArray(anyKey, { minLength: 1, maxLength: 2 });
const relation = fc.constantFrom('folder', 'tags', 'children');
const query = fc.oneof(
  fc.constantFrom('search=theirs', 'search=row', 'expand=folder,tags', 'limit=2&offset=1'),
  fc.constantFrom('ordering=folder__text', 'ordering=-folder__text'),
  fc.tuple(relation, anyKey).map(([name, key]) => `${name}=${key}`),
  fc.tuple(relation, fc.boolean()).map(([name, isNull]) => `${name}__isnull=${isNull}`),
);

const reads = fc
  .record({
    key: fc.option(anyKey, { freq: 2 }),
    verb: fc.constantFrom('get', 'get', 'get', 'get', 'options'),
    format: fc.constantFrom('json', 'json', 'json', 'csv', 'api'),
    params: fc.uniqueArray(query, { maxLength: 2 }),
  })
  .map(({ key, verb, format, params }) => ({ path }) => ({
    verb,
    url: `/${path}/${key ? `${key}/` : ''}?${[`format=${format}`, ...params].join('&')}`,
  }));

/** Half of the bodies name only rows that the tenant has, so that enough of them are valid. */
const bodies = fc.tuple(wishes, fc.boolean()).map(([wish, isOwn]) => {
  if (!isOwn) return wish;
  const own = (keys) => keys?.filter((key) => !THEIRS.includes(key));
  return {
    ...wish,
    folder: THEIRS.includes(wish.folder) ? 0 : wish.folder,
    tags: own(wish.tags),
    children: own(wish.children),
  };
});

const writes = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom('post', 'put', 'patch', 'patch'), anyKey, bodies, fc.boolean())
      .map(([verb, id, wish, asList]) => (view) => {
        const body = { ...bodyFor(view, wish), secret: true };
        if (asList && verb !== 'put')
          return { verb, url: `/${view.path}/`, body: [{ ...(verb === 'patch' && { id }), ...body }] };
        return { verb, url: `/${view.path}/${verb === 'post' ? '' : `${id}/`}`, body };
      }),
  },
  {
    weight: 1,
    arbitrary: anyKeys.map((keys) => ({ path }) => ({
      verb: 'delete',
      ...(keys.length > 1 ? { url: `/${path}/`, body: keys } : { url: `/${path}/${keys[0]}/` }),
    })),
  },
  {
    weight: 2,
    arbitrary: fc
      .tuple(fc.constantFrom('folders', 'tags'), fc.option(anyKey), anyKeys)
      .map(([name, id, items]) => ({ world }) => ({
        verb: id ? 'patch' : 'post',
        url: `/${world.prefix}-${name}/${id ? `${id}/` : ''}`,
        body: { text: 'one', secret: true, items },
      })),
  },
);

/** Sends a request, and gives all that its answer and its effects tell the first tenant. */
async function observe({ world }, { verb, url, body }) {
  const before = await stateOf(world);
  const { status, text, headers, body: data } = await app.http[verb](url).send(body);
  const after = await stateOf(world);
  expect(status).toBeLessThan(500);
  expect(text.replaceAll(/search=theirs|value="theirs"/g, '')).not.toContain('theirs');
  expect(after.closed).toEqual(before.closed);
  expect(after.hiddenLinks).toEqual(before.hiddenLinks.filter(({ itemId }) => after.items.includes(itemId)));
  const isRead = verb === 'get' || verb === 'options';
  const withoutCsrfToken = text.replaceAll(/"\w{64}"/g, '');
  return { status, answer: isRead ? [withoutCsrfToken, headers.etag] : comparable(data), rows: after.ours };
}

it.each([
  ['reads', reads],
  ['writes', writes],
])(
  "gives the same answers to %s whatever the other tenant's rows are, and leaves those alone",
  async (_, requests) => {
    let succeeded = 0;
    const cases = fc
      .tuple(fc.constantFrom(...views.keys()), requests)
      .map(([at, make]) => ({ at, request: make(views[at]) }));
    const property = fc.asyncProperty(
      cases,
      ourRows,
      theirRows,
      theirRows,
      async ({ at, request }, ours, ...others) => {
        const seen = [];
        for (const theirs of others) {
          await fill(views[at].world, ours, theirs, { deletes: request.verb === 'delete' });
          seen.push(await observe(views[at], request));
        }
        expect(seen[1]).toEqual(seen[0]);
        if (seen[0].status < 300) succeeded++;
      },
    );
    await fc.assert(property, { seed, numRuns, unbiased: true, endOnFailure: true });
    expect(succeeded).toBeGreaterThan(numRuns / 4);
  },
  180_000,
);

// The other tenant's foreign keys may stop a deletion, so here only its effects are compared.
it("deletes and unlinks no hidden or read-only row through a foreign key's onDelete", async () => {
  const statuses = new Set();
  const property = fc.asyncProperty(
    fc.constantFrom(...views.keys()),
    fc.boolean(),
    fc.constantFrom(...OURS),
    ourRows,
    theirRows,
    async (at, isFolder, key, ours, theirs) => {
      const { world, path } = views[at];
      await fill(world, ours, theirs, { deletes: false });
      const url = `/${isFolder ? `${world.prefix}-folders` : path}/${key}/`;
      statuses.add((await observe(views[at], { verb: 'delete', url })).status);
    },
  );
  await fc.assert(property, { seed, numRuns: numRuns / 2, unbiased: true, endOnFailure: true });
  expect([...statuses]).toEqual(expect.arrayContaining([204, 409]));
}, 180_000);
