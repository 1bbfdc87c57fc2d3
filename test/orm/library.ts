import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
  Check,
} from 'typeorm';
import { QuerySet } from '../../src/orm/public.js';
import { isTransactionControl, observeQueries } from '../../src/orm/query-log.js';
import { currentRuntime } from '../../src/core/current-runtime.js';
import { columns } from '../support/database.js';

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 30, unique: true }) name: string;
  @OneToMany(() => Book, (book) => book.publisher) books;
}

@Entity({ orderBy: { name: 'ASC' } })
export class Author {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 30 }) name: string;
  @Column({ type: 'date', nullable: true }) born;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @ManyToMany(() => Book, (book) => book.authors) books;
}

@Entity()
@Check('pages >= 0')
export class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 30 }) title: string;
  @Column({ type: 'int', default: 100 }) pages: number;
  @Column({ type: 'decimal', precision: 6, scale: 2, default: 0 }) price: string;
  @Column({ type: 'boolean', default: true }) inStock: boolean;
  @Column({ ...columns.datetime, nullable: true }) released;
  @CreateDateColumn(columns.datetime) added;
  @UpdateDateColumn(columns.datetime) changed;
  @VersionColumn() version: number;
  @Column({ type: 'int', nullable: true }) publisherId;
  @ManyToOne(() => Publisher, (publisher) => publisher.books, { onDelete: 'RESTRICT' }) publisher;
  @ManyToMany(() => Author, (author) => author.books) @JoinTable() authors;
  @OneToMany(() => Review, (review) => review.book) reviews;
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'int' }) rating: number;
  @ManyToOne(() => Book, (book) => book.reviews, { nullable: false, onDelete: 'CASCADE' }) book;
}

export const entities = [Publisher, Author, Book, Review];
export const [publishers, authors, books, reviews] = entities.map((entity) => QuerySet.of(entity));

/** Replaces all rows. Ids are given, so that tests can name them. */
export async function seed() {
  for (const queryset of [reviews, books, authors.withDeleted(), publishers]) await queryset.hardDelete();
  await publishers.bulkCreate([
    { id: 901, name: 'North' },
    { id: 902, name: 'South' },
  ]);
  await authors.bulkCreate([
    { id: 901, name: 'Zoe', born: '1970-01-01' },
    { id: 902, name: 'Åsa' },
    { id: 903, name: 'Bob' },
  ]);
  await books.bulkCreate([
    {
      id: 901,
      title: 'Alpha',
      pages: 50,
      price: '10.10',
      publisher: 901,
      authors: [901, 903],
      released: new Date('2023-12-31T23:30:00Z'),
    },
    {
      id: 902,
      title: '100% beta',
      pages: 500,
      price: '20.20',
      publisher: 902,
      authors: [902],
      released: new Date('2024-06-30T22:30:00.120Z'),
    },
    { id: 903, title: 'ga_mma*', pages: 500, inStock: false },
  ]);
  await reviews.bulkCreate(
    [5, 3, 1].map((rating, index) => ({ id: 901 + index, rating, book: index < 2 ? 901 : 902 })),
  );
}

/** The last digit of each row's id. */
export async function ids(queryset) {
  return (await queryset.toArray()).map(({ id }) => id - 900);
}

/** The statements that the work runs. */
export async function queriesOf(work, { transactions = false } = {}) {
  const queries = [];
  const stop = observeQueries(currentRuntime(), ({ sql }) => queries.push(sql));
  try {
    await work();
  } finally {
    stop();
  }
  return queries.filter((sql) => transactions || !isTransactionControl(sql));
}
