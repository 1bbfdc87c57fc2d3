import { Max, Min } from 'class-validator';
import { ModelField } from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Audited } from '../audited.js';

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 30, unique: true }) @ModelField({ kind: 'slug' }) slug!: string;
  @Column({ length: 60 }) name!: string;
  @OneToMany(() => Book, (book) => book.publisher) books!: Book[];

  toString() {
    return this.name;
  }
}

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) name!: string;
  @Column('date', { nullable: true }) born!: string | null;
  @ManyToMany(() => Book, (book) => book.authors) books!: Book[];

  toString() {
    return this.name;
  }
}

@Entity()
export class Book extends Audited {
  @Column({ length: 100 }) title!: string;
  @Column({ length: 13, unique: true }) isbn!: string;
  @Column('decimal', { precision: 6, scale: 2 }) price!: string;
  @Column() @Min(1) @Max(5000) pages!: number;
  @Column('date', { nullable: true }) released!: string | null;

  @Column('varchar', { length: 10, default: 'draft' })
  @ModelField({ choices: { draft: 'Draft', published: 'Published' } })
  status!: 'draft' | 'published';

  @Column('varchar', { nullable: true })
  @ModelField({ kind: 'image', uploadTo: 'covers', helpText: 'Send it as multipart form data.' })
  cover!: string | null;

  @ManyToOne(() => Publisher, (publisher) => publisher.books, { onDelete: 'SET NULL' })
  publisher!: Publisher | null;

  @ManyToMany(() => Author, (author) => author.books)
  @JoinTable()
  @ModelField({ blank: true })
  authors!: Author[];

  override toString() {
    return this.title;
  }
}
