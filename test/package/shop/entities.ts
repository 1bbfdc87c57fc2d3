import { Exclude } from 'class-transformer';
import { AuthToken } from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } from 'typeorm';

@Entity('book')
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) title!: string;
  @Column('decimal', { precision: 6, scale: 2 }) price!: string;
}

@Entity('customer')
export class Customer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() email!: string;
  @Column() fullName!: string;
  @Column() password!: string;
  @Column({ default: 'pays late' }) remark!: string;
  @Exclude() @Column({ default: 7 }) rating!: number;
}

@Entity('token')
export class Token extends AuthToken(() => Customer) {}

@Entity('genre')
@Tree('nested-set')
export class Genre {
  @PrimaryGeneratedColumn() id!: number;
  @TreeParent() parent!: Genre | null;
  @TreeChildren() children!: Genre[];
}
