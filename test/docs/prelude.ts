// The classes that the manual's examples use without defining them.
import { Injectable } from '@nestjs/common';
import { Meta, ModelSerializer } from 'nestjs-drf';
import {
  Column,
  CreateDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 150, unique: true }) username!: string;
  @Column({ length: 128, select: false }) password!: string;
  @Column({ default: false }) isStaff!: boolean;
  @Column({ default: true }) isActive!: boolean;
}

declare module 'nestjs-drf' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface DrfUser extends User {}
}

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 30, unique: true }) slug!: string;
  @Column({ length: 60 }) name!: string;
  @OneToMany(() => Book, (book) => book.publisher) books!: Relation<Book>[];
}

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) name!: string;
  @Column({ default: '' }) email!: string;
  @Column('date', { nullable: true }) born!: string | null;
  @ManyToMany(() => Book, (book) => book.authors) books!: Relation<Book>[];
}

@Entity()
export class Tag {
  @PrimaryColumn({ length: 12 }) code!: string;
  @Column({ length: 30 }) label!: string;
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 50 }) title!: string;
  @Column({ length: 13, unique: true }) isbn!: string;
  @Column('decimal', { precision: 6, scale: 2 }) price!: string;
  @Column() pages!: number;
  @Column({ length: 10, default: 'draft' }) status!: string;
  @Column({ default: true }) inStock!: boolean;
  @Column('date', { nullable: true }) released!: string | null;
  @CreateDateColumn() added!: Date;
  @Column('text', { default: '' }) summary!: string;
  @ManyToOne(() => User, { nullable: true }) creator!: User | null;
  @ManyToOne(() => Publisher, (publisher) => publisher.books, { nullable: true }) publisher!: Publisher | null;
  @ManyToMany(() => Author, (author) => author.books) @JoinTable() authors!: Author[];
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @OneToMany(() => Review, (review) => review.book) reviews!: Relation<Review>[];
}

@Entity()
export class Review {
  @PrimaryGeneratedColumn() id!: number;
  @Column() rating!: number;
  @Column('text', { default: '' }) text!: string;
  @ManyToOne(() => Book, (book) => book.reviews, { nullable: false }) book!: Book;
  @ManyToOne(() => User, { nullable: false }) user!: User;
}

@Meta({ model: Author, fields: ['id', 'name', 'email', 'born'] })
export class AuthorSerializer extends ModelSerializer<Author> {}

@Meta({ model: Book, fields: ['id', 'title', 'isbn', 'price', 'pages', 'status', 'publisher', 'authors'] })
export class BookSerializer extends ModelSerializer<Book> {}

@Injectable()
export class Mailer {
  async announce(book: Book): Promise<void> {
    console.log(`New book: ${book.title}`);
  }
}
