// eslint-disable-next-line @typescript-eslint/no-restricted-imports -- it declares an entity, as an app does
import { BeforeInsert, Column, type ColumnOptions, JoinColumn, OneToOne, PrimaryColumn } from 'typeorm';
import type { AbstractClass } from '../core/types.js';
import { newTokenKey } from './token-keys.js';

/** A row of the token table. */
export interface AuthToken<User = object> {
  key: string;
  user: User;
  created: Date;
}

export interface AuthTokenOptions {
  /** Options for the `created` column. Django's own is `timestamptz` on PostgreSQL, and `datetime(6)` on MariaDB. */
  created?: ColumnOptions;
}

/** What all token entities extend, by which the app's own is found. */
export abstract class TokenBase {}

/**
 * The base class of a token entity, with the columns of Django's table:
 * `@Entity('authtoken_token') class Token extends AuthToken(() => User) {}`. A new row gets a random key.
 */
export function AuthToken<User extends object>(
  user: () => AbstractClass<User>,
  options: AuthTokenOptions = {},
): abstract new () => AuthToken<User> {
  abstract class Token extends TokenBase {
    @PrimaryColumn({ type: 'varchar', length: 40 })
    key!: string;

    @Column({ type: Date, ...options.created })
    created!: Date;

    @OneToOne(user, { nullable: false, onDelete: 'CASCADE' })
    @JoinColumn({ name: 'user_id' })
    user!: User;

    // Django's table has no defaults, so both values come from here.
    @BeforeInsert()
    fillInNewToken(): void {
      this.key ||= newTokenKey();
      this.created ??= new Date();
    }
  }
  return Token;
}
