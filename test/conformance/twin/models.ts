import { Max, Min } from 'class-validator';
import { ModelField } from 'nestjs-drf';
import {
  Column,
  CreateDateColumn,
  Entity,
  Generated,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
  UpdateDateColumn,
} from 'typeorm';
import { User } from './auth.js';
import { bigAuto, datetime, noText, uuid } from './database.js';

/** A many-to-many table under Django's names. */
const through = (owner: string, property: string, target: string) =>
  JoinTable({
    name: `library_${owner}_${property}`,
    joinColumn: { name: `${owner}_id` },
    inverseJoinColumn: { name: `${target}_id` },
  });

abstract class ById {
  /** A string where the column is a `bigint`. */
  @PrimaryGeneratedColumn(bigAuto)
  id!: number | string;
}

abstract class Audited extends ById {
  @CreateDateColumn({ ...datetime, name: 'create_time' })
  createTime!: Date;

  @UpdateDateColumn({ ...datetime, name: 'update_time' })
  updateTime!: Date;

  @ManyToOne(() => User, { nullable: true, onDelete: 'SET NULL' })
  @JoinColumn({ name: 'creator_id' })
  creator!: User | null;
}

@Entity('library_student')
export class Student extends Audited {
  @Column('varchar', { length: 20, unique: true })
  name!: string;

  @Column('integer')
  @Min(5)
  @Max(120)
  age!: number;

  @Column('integer', { default: 1 })
  @ModelField({
    choices: [
      [1, 'First'],
      [2, 'Second'],
      [3, 'Third'],
    ],
  })
  grade!: number;
}

@Entity('library_publisher')
export class Publisher extends ById {
  @Column('varchar', { length: 30, unique: true })
  @ModelField({ kind: 'slug' })
  slug!: string;

  @Column('varchar', { length: 60 })
  name!: string;

  @OneToMany(() => Book, (book) => book.publisher)
  books!: Book[];

  override toString() {
    return this.name;
  }
}

@Entity('library_author')
export class Author extends ById {
  @Column('varchar', { length: 60 })
  name!: string;

  @Column('varchar', { length: 254, default: '' })
  @ModelField({ kind: 'email', blank: true })
  email!: string;

  @Column('date', { nullable: true })
  born!: string | null;

  @ManyToMany(() => Book, (book) => book.authors)
  books!: Book[];

  override toString() {
    return this.name;
  }
}

@Entity('library_tag')
export class Tag {
  @PrimaryColumn('varchar', { length: 12 })
  code!: string;

  @Column('varchar', { length: 30 })
  label!: string;
}

@Entity('library_book')
export class Book extends ById {
  @Column('varchar', { length: 50 })
  title!: string;

  @Column('varchar', { length: 13, unique: true })
  isbn!: string;

  @Column('decimal', { precision: 6, scale: 2 })
  price!: string;

  @Column('integer')
  @Min(1)
  @Max(5000)
  pages!: number;

  @Column('varchar', { length: 10, default: 'draft' })
  @ModelField({
    choices: [
      ['draft', 'Draft'],
      ['published', 'Published'],
      ['retired', 'Retired'],
    ],
  })
  status!: 'draft' | 'published' | 'retired';

  @Column('boolean', { name: 'in_stock', default: true })
  inStock!: boolean;

  @Column('date', { nullable: true })
  released!: string | null;

  @CreateDateColumn(datetime)
  added!: Date;

  @Column('text', { default: noText })
  @ModelField({ blank: true })
  summary!: string;

  @ManyToOne(() => Publisher, (publisher) => publisher.books, { nullable: true, onDelete: 'SET NULL' })
  @JoinColumn({ name: 'publisher_id' })
  publisher!: Publisher | null;

  @ManyToMany(() => Author, (author) => author.books)
  @through('book', 'authors', 'author')
  authors!: Author[];

  @ManyToMany(() => Tag)
  @through('book', 'tags', 'tag')
  @ModelField({ blank: true })
  tags!: Tag[];

  @OneToMany(() => Review, (review) => review.book)
  reviews!: Review[];
}

@Entity('library_review')
@Unique(['book', 'user'])
export class Review extends ById {
  @Column('integer')
  @Min(1)
  @Max(5)
  rating!: number;

  @Column('text', { default: noText })
  @ModelField({ blank: true })
  text!: string;

  @ManyToOne(() => Book, (book) => book.reviews, { nullable: false, onDelete: 'CASCADE' })
  @JoinColumn({ name: 'book_id' })
  book!: Book;

  @ManyToOne(() => User, { nullable: false, onDelete: 'CASCADE' })
  @JoinColumn({ name: 'user_id' })
  user!: User;
}

@Entity('library_workspace', { orderBy: { name: 'ASC' } })
export class Workspace {
  @PrimaryColumn(uuid)
  @Generated('uuid')
  id!: string;

  @Column('varchar', { length: 40 })
  name!: string;

  @CreateDateColumn({ ...datetime, name: 'created_at' })
  createdAt!: Date;

  @ManyToOne(() => User, { nullable: false, onDelete: 'CASCADE' })
  @JoinColumn({ name: 'owner_id' })
  owner!: User;

  @ManyToMany(() => User)
  @through('workspace', 'members', 'user')
  @ModelField({ blank: true })
  members!: User[];
}
