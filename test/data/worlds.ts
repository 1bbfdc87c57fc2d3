// Generated entities, serializers and viewsets for the property tests. Each world has items, which have a folder, tags and
// children. Rows with an even key are secret, and row 3 of a table with a delete date is deleted.

import fc from 'fast-check';
import {
  BulkModelMixin,
  ConditionalRequestMixin,
  CsvExportMixin,
  IntegerField,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  SparseFieldsMixin,
} from 'nestjs-drf';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { columns } from '../support/database.js';
import { dump, insert, serializerOf, viewSet } from './tracker.js';

/** Rows that requests create get keys above this one. */
const LAST_SEEDED = 100;
const KEYS = [1, 2, 3, 4, 5];

export const worldShapes = fc.record({
  softFolder: fc.boolean(),
  softTags: fc.boolean(),
  softChildren: fc.boolean(),
  idColumn: fc.boolean(),
  needsFolder: fc.boolean(),
  eagerFolder: fc.boolean(),
  cascade: fc.boolean(),
  itemOwnsTags: fc.boolean(),
});

export const viewShapes = fc.record({
  folder: fc.constantFrom('key', 'withItems', 'nested'),
  tags: fc.constantFrom('keys', 'openKeys', 'nested'),
  children: fc.constantFrom('keys', 'detach', 'delete'),
  narrowed: fc.subarray(['folder', 'folder.items', 'tags', 'children']),
  annotated: fc.boolean(),
  mixins: fc.shuffledSubarray([BulkModelMixin, ConditionalRequestMixin, SparseFieldsMixin, CsvExportMixin], {
    minLength: 2,
  }),
  hook: fc.constantFrom('none', 'atOnce', 'awaited'),
  atomicRequests: fc.boolean(),
  source: fc.constantFrom('using', 'name', 'repository'),
});

function entityOf(table, soft, properties) {
  const type = { [table]: class {} }[table];
  const all = {
    id: [PrimaryGeneratedColumn()],
    text: [Column('varchar', { length: 20, default: 'none' })],
    secret: [Column('boolean', { default: false })],
    ...(soft && { deletedAt: [DeleteDateColumn(columns.datetime)] }),
    ...properties,
  };
  for (const [name, decorators] of Object.entries(all))
    for (const decorate of decorators) decorate(type.prototype, name);
  Entity(table)(type);
  return type;
}

export function makeWorld(shape, prefix) {
  const { cascade, needsFolder, itemOwnsTags, onDelete } = shape;
  const [item, tag] = [{ name: 'itemId' }, { name: 'tagId' }];
  const junction = (joinColumn, inverseJoinColumn) =>
    JoinTable({ name: `${prefix}_link`, joinColumn, inverseJoinColumn });
  const Folder = entityOf(`${prefix}_folder`, shape.softFolder, { items: [OneToMany(() => Item, 'folder')] });
  const Tag = entityOf(`${prefix}_tag`, shape.softTags, {
    items: [ManyToMany(() => Item, 'tags'), ...(itemOwnsTags ? [] : [junction(tag, item)])],
  });
  const Child = entityOf(`${prefix}_child`, shape.softChildren, {
    item: [ManyToOne(() => Item, 'children', { cascade, onDelete })],
  });
  const Item = entityOf(`${prefix}_item`, false, {
    stamp: [Column('varchar', { length: 20, default: 'none' })],
    ...(shape.idColumn && { folderId: [Column('integer', { nullable: !needsFolder })] }),
    folder: [
      ManyToOne(() => Folder, 'items', {
        nullable: !needsFolder,
        eager: shape.eagerFolder,
        cascade,
        onDelete: onDelete && 'CASCADE',
      }),
    ],
    tags: [ManyToMany(() => Tag, 'items', { cascade }), ...(itemOwnsTags ? [junction(item, tag)] : [])],
    children: [OneToMany(() => Child, 'item')],
  });
  const tables = ['link', 'child', 'item', 'tag', 'folder'].map((name) => `${prefix}_${name}`);
  return { shape, prefix, tables, Folder, Tag, Child, Item, entities: [Folder, Tag, Child, Item] };
}

const open = (entity) => QuerySet.of(entity).filter({ secret: false });

function serializerFor({ Folder, Tag, Child, Item, shape: world }, shape) {
  const nested = (model, options, fields = ['id', 'text']) => {
    const type = serializerOf(model, fields, { readOnlyFields: fields.slice(2) });
    return Nested(() => type, options);
  };
  const list = { many: true, writable: true, required: false };
  const hidesTags = shape.tags === 'openKeys' && shape.narrowed.includes('tags');
  const folderFields = shape.folder === 'withItems' ? ['id', 'text', 'items'] : undefined;
  const declared = {
    ...(shape.folder !== 'key' && {
      folder: nested(Folder, { writable: true, allowNull: !world.needsFolder }, folderFields),
    }),
    ...(shape.folder === 'withItems' && {
      folder: nested(Folder, { readOnly: true }, folderFields),
      folderKey: PrimaryKeyRelatedField({ source: 'folder', queryset: Folder, writeOnly: true, required: false }),
    }),
    ...(shape.tags === 'nested' && { tags: nested(Tag, list) }),
    ...(hidesTags && { tags: PrimaryKeyRelatedField({ many: true, queryset: open(Tag), required: false }) }),
    ...(shape.children !== 'keys' && { children: nested(Child, { ...list, onMissing: shape.children }) }),
    ...(shape.annotated && { tagCount: IntegerField({ readOnly: true }) }),
  };
  const idColumn = world.idColumn && shape.folder === 'key' ? ['folderId'] : [];
  const fields = [
    ...new Set(['id', 'text', 'stamp', 'folder', ...idColumn, 'tags', 'children', ...Object.keys(declared)]),
  ];
  const extraKwargs = declared.children ? {} : { children: { required: false } };
  return serializerOf(Item, fields, { declared, extraKwargs });
}

/** A viewset of a world's items in the data source `archive`, which `source()` gives once the app runs. */
export function makeView(world, shape, path, source) {
  const { Folder, Tag, Child, Item } = world;
  const targets = { folder: Folder, 'folder.items': Item, tags: Tag, children: Child };
  const forced = { stamp: 'forced' };
  const hook = {
    atOnce: (serializer) => serializer.save(forced),
    awaited: async (serializer) => serializer.save(await Promise.resolve(forced)),
  }[shape.hook];
  const members = {
    serializerClass: serializerFor(world, shape),
    atomicRequests: shape.atomicRequests,
    ...(hook && { performCreate: hook, performUpdate: hook }),
    ...(shape.source === 'name' && { dataSourceName: 'archive' }),
    getQueryset() {
      let rows = QuerySet.of(shape.source === 'repository' && this.request ? source().getRepository(Item) : Item);
      if (shape.source === 'using') rows = rows.using('archive');
      for (const name of shape.narrowed) rows = rows.prefetchRelated(name, open(targets[name]));
      return shape.annotated ? rows.annotate(({ count }) => ({ tagCount: count('tags') })) : rows;
    },
  };
  const mixins = [...new Set([...shape.mixins, BulkModelMixin])];
  return { world, shape, path, controller: viewSet(path, members, ...mixins), toString: () => path };
}

/** For items 1 and 2, the folder and the tags. For each child, its item. */
export const rowShapes = fc.record({
  folders: fc.array(fc.constantFrom(...KEYS), { minLength: 2, maxLength: 2 }),
  tags: fc.array(fc.subarray(KEYS), { minLength: 2, maxLength: 2 }),
  children: fc.array(fc.constantFrom(1, 1, 2, null), { minLength: KEYS.length, maxLength: KEYS.length }),
});

export async function fill(dataSource, { prefix, tables, shape }, { folders, tags, children }) {
  for (const table of tables) await dataSource.query(`DELETE FROM ${table}`);
  const row = (id) => ({ id, text: `row ${id}`, secret: id % 2 === 0 });
  const add = (name, rows) => insert(dataSource, `${prefix}_${name}`, rows);
  await add('folder', [...KEYS, LAST_SEEDED].map(row));
  await add('tag', [...KEYS, LAST_SEEDED].map(row));
  await add(
    'item',
    [1, 2, LAST_SEEDED].map((id, at) => ({ ...row(id), stamp: 'forced', folderId: folders[at] ?? LAST_SEEDED })),
  );
  await add(
    'child',
    [...KEYS, LAST_SEEDED].map((id, at) => ({ ...row(id), itemId: children[at] ?? null })),
  );
  await add(
    'link',
    tags.flatMap((list, at) => list.map((tagId) => ({ itemId: at + 1, tagId }))),
  );
  const deletedAt = dataSource.driver.escape('deletedAt');
  for (const [name, soft] of Object.entries({
    folder: shape.softFolder,
    tag: shape.softTags,
    child: shape.softChildren,
  })) {
    if (soft) await dataSource.query(`UPDATE ${prefix}_${name} SET ${deletedAt} = '2020-01-01 00:00:00' WHERE id = 3`);
  }
}

/** Without what differs between two runs of the same requests: new keys, and the time of a deletion. */
export function comparable(value) {
  const steady = (key, item) =>
    key === 'deletedAt' ? item !== null : typeof item === 'number' && item > LAST_SEEDED ? 'new' : item;
  return JSON.stringify(value, steady);
}

export async function stateOf(dataSource, { tables }) {
  return Object.values(await dump(dataSource, tables)).map((rows) => rows.map(comparable).sort());
}

/** What a client may ask for, before it is put in the shapes of a view's fields. Key 0 stands for a new nested row. */
export const wishes = fc.record(
  {
    text: fc.constantFrom('one', 'two'),
    stamp: fc.constant('sent'),
    folder: fc.constantFrom(0, ...KEYS),
    tags: fc.subarray([0, ...KEYS], { maxLength: 2 }),
    children: fc.subarray([0, ...KEYS], { maxLength: 2 }),
  },
  { requiredKeys: ['text'] },
);

export function bodyFor({ shape }, { folder, tags, children, ...rest }) {
  const object = (id) => ({ ...(id && { id }), text: rest.text });
  const list = (keys, isNested) => keys && (isNested ? keys.map(object) : keys.filter(Boolean));
  const name = shape.folder === 'withItems' ? 'folderKey' : 'folder';
  return {
    ...rest,
    ...(folder !== undefined && { [name]: shape.folder === 'nested' ? object(folder) : folder || 1 }),
    tags: list(tags, shape.tags === 'nested'),
    children: list(children, shape.children !== 'keys'),
  };
}
