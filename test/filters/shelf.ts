import { Exclude } from 'class-transformer';
import { ListAPIView, Meta, ModelField, ModelSerializer, path, QuerySet } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { columns } from '../support/database.js';

@Entity()
export class Press {
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 30 }) name;
  @Column('varchar', { length: 30, unique: true }) slug;
  @OneToMany(() => Volume, (volume) => volume.press) volumes;

  toString() {
    return this.name;
  }
}

@Entity()
export class Writer {
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 30 }) firstName;
  @Column('varchar', { length: 30 }) lastName;
}

export class Size {
  @Column('int') height;
}

@Entity()
export class Volume {
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 100 }) title;
  @Column('varchar', { length: 10 }) owner;
  @Column('decimal', { precision: 6, scale: 2 }) price;
  @Column('int') pageCount;
  @Column('bigint', { nullable: true }) serial;
  @Column('simple-enum', { enum: ['draft', 'published'] }) status;
  @Column('boolean') inStock;
  @Column('date', { nullable: true }) released;
  @Column('time', { nullable: true }) opens;
  @Column(columns.datetime) added;
  @Column('varchar', { length: 36, nullable: true }) @ModelField({ kind: 'uuid' }) code;
  @Column({ ...columns.json, nullable: true }) extra;
  @Column('varchar', { length: 10, select: false }) secret;
  @Column('varchar', { length: 10 }) @Exclude() pin;
  @Column('varchar', { length: 20, transformer: { to: (list) => list?.join('|'), from: (text) => text?.split('|') } })
  labels;
  @Column('int', { transformer: { to: (kilos) => Math.round(kilos * 1000), from: (grams) => grams / 1000 } }) weight;
  @Column(() => Size) size;
  @ManyToOne(() => Press, (press) => press.volumes) press;
  @ManyToMany(() => Writer) @JoinTable() writers;
}

export const entities = [Press, Writer, Volume];

export const CODE = '6f1c2a9e-0b7d-4c3e-9a55-1d2e3f405162';

const COLUMNS = [
  'id',
  'title',
  'owner',
  'price',
  'pageCount',
  'status',
  'inStock',
  'released',
  'added',
  'press',
  'writers',
];
// prettier-ignore
const VOLUMES = [
  [1, 'Salt Road', 'ann', '12.50', 320, 'published', true, '2019-01-10', '2024-03-01T10:00:00Z', 1, [1, 2]],
  [2, 'River Atlas', 'bob', '9.99', 120, 'draft', false, null, '2024-03-01T23:30:00Z', 2, [2]],
  [3, 'Deep River', 'ann', '30.00', 640, 'published', true, '2021-11-12', '2024-03-02T00:00:00Z', null, [1, 3]],
  [4, '100% Sure', 'bob', '9.99', 88, 'draft', true, '2021-04-13', '2024-03-04T13:00:00Z', 1, []],
  [5, 'Under_Score \\ Co', 'ann', '100.00', 410, 'published', false, '2022-09-14', '2024-04-09T14:00:00Z', 2, [3]],
];

async function seed({ manager }) {
  await manager.insert(Press, [
    { id: 1, name: 'North Press', slug: 'north' },
    { id: 2, name: 'Harbour House', slug: 'harbour' },
  ]);
  await manager.insert(Writer, [
    { id: 1, firstName: 'Ada', lastName: 'Stone' },
    { id: 2, firstName: 'Ben', lastName: 'Marsh' },
    { id: 3, firstName: 'Ada', lastName: 'Field' },
  ]);
  for (const values of VOLUMES) {
    const row = Object.fromEntries(COLUMNS.map((name, index) => [name, values[index]]));
    await manager.save(Volume, {
      ...row,
      added: new Date(row.added),
      press: row.press && { id: row.press },
      writers: row.writers.map((id) => ({ id })),
      size: { height: 30 - row.id },
      weight: row.id / 4,
      labels: ['a', row.owner],
      secret: `s${9 - row.id}`,
      pin: `p${9 - row.id}`,
      opens: `0${row.id}:30:00`,
      code: row.id === 2 ? CODE : null,
      serial: row.id < 3 ? `900719925474099${row.id + 1}` : null,
    });
  }
}

@Meta({ model: Volume, fields: ['id', 'title'] })
export class TitleSerializer extends ModelSerializer {}

export class VolumeList extends ListAPIView {
  queryset = QuerySet.of(Volume);
  serializerClass = TitleSerializer;
}

function route([name, view]) {
  return path(name, typeof view === 'function' ? view.asView() : VolumeList.asView(view));
}

/** Serves each view at its name. A view is a class, or options for `VolumeList`. */
export async function startShelf(views, options = {}) {
  const server = await startApp({ entities, controllers: Object.entries(views).map(route), ...options });
  await seed(server.dataSource);
  /** The ids that a list answers with, or else its status and body. */
  const ids = async (url) => {
    const { status, body } = await server.http.get(url);
    return status === 200 ? (body.results ?? body).map(({ id }) => id) : { status, body };
  };
  return { ...server, ids };
}

/** The message with which start-up refuses a view. */
export async function startupError(view) {
  try {
    await (await startShelf({ list: view })).close();
  } catch (error) {
    return error.message;
  }
}

export const refused = (body) => ({ status: 400, body });
