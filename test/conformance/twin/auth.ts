import { AuthToken } from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { datetime } from './database.js';

/** The columns of Django's user that the app reads. */
@Entity('auth_user')
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('varchar', { length: 150, unique: true })
  username!: string;

  @Column('varchar', { length: 128, select: false })
  password!: string;

  @Column('boolean', { name: 'is_staff' })
  isStaff!: boolean;

  @Column('boolean', { name: 'is_active' })
  isActive!: boolean;
}

@Entity('authtoken_token')
export class Token extends AuthToken(() => User, { created: datetime }) {}

declare module 'nestjs-drf' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface DrfUser extends User {}
}
