import { QuerySet } from 'nestjs-drf';
import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { columns, dialect } from '../support/database.js';

const fulltext = dialect === 'mariadb' ? Index({ fulltext: true }) : () => {};

@Entity()
export class Maker {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { length: 30 }) name: string;
  @OneToMany(() => Item, (item) => item.maker) items;
}

@Entity()
export class Label {
  @PrimaryColumn('varchar', { length: 10 }) code: string;
  @Column('int', { default: 0 }) weight: number;
}

@Entity({ orderBy: { id: 'ASC' } })
export class Item {
  @PrimaryColumn('int') id: number;
  @fulltext @Column('varchar', { length: 60 }) title: string;
  @fulltext @Column('text', { nullable: true }) note: string | null;
  @Column('simple-enum', { enum: ['open', 'shut'], default: 'open' }) status: string;
  @Column('int', { default: 0 }) stock: number;
  @Column('int', { nullable: true }) sold: number | null;
  @Column('int', { name: 'view_count', default: 0 }) viewCount: number;
  @Column('int', { default: 0 }) likeCount: number;
  @Column('decimal', { precision: 8, scale: 2, default: 0 }) price: string;
  @Column('boolean', { default: false }) featured: boolean;
  @Column('date', { nullable: true }) released: string | null;
  @Column({ ...columns.datetime, nullable: true }) added;
  @Column({ ...columns.json, nullable: true }) props;
  @Column('simple-array', { nullable: true }) words;
  @Column(dialect === 'postgres' ? { type: 'int', array: true, nullable: true } : { ...columns.json, nullable: true })
  sizes;
  @ManyToOne(() => Maker, (maker) => maker.items) maker;
  @ManyToMany(() => Label) @JoinTable() labels;
  @OneToMany(() => Sale, (sale) => sale.item) sales;
}

@Entity()
export class Sale {
  @PrimaryColumn('int') id: number;
  @Column('int') quantity: number;
  @Column('decimal', { precision: 8, scale: 2 }) paid: string;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @ManyToOne(() => Item, (item) => item.sales, { nullable: false, onDelete: 'CASCADE' }) item;
}

export const entities = [Maker, Label, Item, Sale];
export const [makers, labels, items, sales] = entities.map((entity) => QuerySet.of(entity));

const ITEMS = [
  {
    id: 1,
    title: 'Deep River',
    note: 'A boat on the river, and another river',
    stock: 5,
    sold: 7,
    price: '0.10',
    featured: true,
    released: '2020-02-29',
    added: new Date('2023-12-31T23:30:00Z'),
    props: { colour: 'red', size: 10, box: { sides: [4, 6] }, none: null, sale: true },
    words: ['a', 'bc'],
    sizes: [1, 2],
    maker: 1,
    labels: ['new', 'old'],
  },
  {
    id: 2,
    title: 'Crème Brûlée',
    note: 'river',
    stock: 3,
    sold: 3,
    price: '0.20',
    released: '2021-11-12',
    added: new Date('2024-06-30T22:30:00.120Z'),
    props: { colour: 'Red', size: 9, 'a "b".c': 'é', len: 'long' },
    words: ['b'],
    sizes: [2, 3, 4],
    maker: 1,
    labels: ['new'],
  },
  { id: 3, title: 'a_b 100%', status: 'shut', price: '30.00', props: { size: '10' }, words: [], sizes: [], maker: 2 },
  { id: 4, title: 'axb', note: 'a_b', status: 'shut', stock: 2, sold: 1, price: '7.00', labels: ['old'] },
];

/** Replaces all rows. The last sale is deleted, so nothing may count it. */
export async function seed() {
  for (const queryset of [sales.withDeleted(), items, labels, makers]) await queryset.hardDelete();
  await makers.bulkCreate(['North', 'South', 'Idle'].map((name, index) => ({ id: index + 1, name })));
  await labels.bulkCreate([
    { code: 'new', weight: 1 },
    { code: 'old', weight: 2 },
  ]);
  await items.bulkCreate(ITEMS);
  await sales.bulkCreate([
    { id: 1, item: 1, quantity: 2, paid: '1.10' },
    { id: 2, item: 1, quantity: 5, paid: '2.20' },
    { id: 3, item: 2, quantity: 2, paid: '4.00' },
    { id: 4, item: 4, quantity: 9, paid: '9.00', deletedAt: new Date() },
  ]);
}

export async function ids(queryset) {
  return (await queryset.toArray()).map(({ id }) => id);
}
