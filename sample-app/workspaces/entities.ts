import { ModelField } from 'nestjs-drf';
import { Column, DeleteDateColumn, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { User } from '../accounts/entities.js';
import { Audited } from '../audited.js';

@Entity({ orderBy: { name: 'ASC' } })
export class Workspace {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column({ length: 40 }) name!: string;
  @ManyToOne(() => User, { nullable: false, onDelete: 'CASCADE' }) owner!: User;
  @ManyToMany(() => User) @JoinTable() members!: User[];

  toString() {
    return this.name;
  }
}

@Entity()
export class Note extends Audited {
  @Column('text') text!: string;

  @Column('varchar', { length: 10, default: 'open' })
  @ModelField({ choices: ['open', 'done'] })
  state!: 'open' | 'done';

  @ManyToOne(() => Workspace, { nullable: false, onDelete: 'CASCADE' }) workspace!: Workspace;

  /** With it, DELETE only hides a note. */
  @DeleteDateColumn() deleteTime!: Date | null;
}
