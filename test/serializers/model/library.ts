import {
  Check,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { ModelField } from 'nestjs-drf';
import { clear } from './helpers.js';

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, unique: true }) slug: string;
  @Column({ length: 20, default: '' }) @ModelField({ blank: true }) tenant: string;
  @OneToMany(() => Book, (book) => book.publisher) books;
  @OneToOne(() => Office, (office) => office.publisher) office;

  toString() {
    return `${this.slug} of ${this.tenant}`;
  }
}

@Entity()
export class Office {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) city: string;
  @OneToOne(() => Publisher, (publisher) => publisher.office, { nullable: false }) @JoinColumn() publisher;
}

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) name: string;
  @ManyToMany(() => Book, (book) => book.authors) books;
}

@Entity()
@Check('pages < 9000')
export class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) title: string;
  @Column({ length: 13, unique: true }) isbn: string;
  @Column({ default: 1 }) pages: number;
  @ManyToOne(() => Publisher, (publisher) => publisher.books) publisher;
  @ModelField({ blank: true }) @ManyToMany(() => Author, (author) => author.books) @JoinTable() authors;
  @OneToMany(() => Chapter, (chapter) => chapter.book) chapters;
}

@Entity()
@Unique(['book', 'number'])
export class Chapter {
  @PrimaryGeneratedColumn() id: number;
  @Column() number: number;
  @Column({ length: 20, default: '' }) @ModelField({ blank: true }) heading: string;
  @ManyToOne(() => Book, (book) => book.chapters, { nullable: false }) book;
}

@Entity()
export class Category {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) name: string;
  @ManyToOne(() => Category, (category) => category.children, { onDelete: 'CASCADE' }) parent;
  @OneToMany(() => Category, (category) => category.parent) children;
}

export const LIBRARY = [Publisher, Office, Author, Book, Chapter, Category];

export const clearLibrary = (dataSource) => clear(dataSource, Chapter, Book, Office, Publisher, Author, Category);
