import {
  Column,
  CreateDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';

/** The type of a datetime column on the database that `DATABASE_URL` names. */
export const DATETIME = process.env.DATABASE_URL?.startsWith('postgres') ? 'timestamptz' : 'datetime';

@Entity()
export class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 30 }) username!: string;
}

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 30 }) slug!: string;
  @Column({ length: 60 }) name!: string;
}

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) name!: string;
  @Column({ length: 254 }) email!: string;
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 50 }) title!: string;
  @Column({ length: 13 }) isbn!: string;
  @Column('numeric', { precision: 6, scale: 2 }) price!: string;
  @Column() pages!: number;
  @Column({ length: 10 }) status!: string;
  @Column() in_stock!: boolean;
  @CreateDateColumn({ type: DATETIME }) added!: Date;
  @Column('int', { nullable: true }) publisher_id!: number | null;

  @ManyToOne(() => Publisher, { nullable: true })
  @JoinColumn({ name: 'publisher_id' })
  publisher!: Publisher | null;

  @ManyToOne(() => Account, { nullable: true })
  @JoinColumn({ name: 'owner_id' })
  owner!: Account | null;

  @ManyToMany(() => Author)
  @JoinTable({ name: 'book_authors', joinColumn: { name: 'book_id' }, inverseJoinColumn: { name: 'author_id' } })
  authors!: Author[];
}
