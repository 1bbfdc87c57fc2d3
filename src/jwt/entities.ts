/* eslint-disable @typescript-eslint/no-restricted-imports -- it declares entities, as an app does */
import { Column, type ColumnOptions, JoinColumn, ManyToOne, OneToOne, PrimaryGeneratedColumn } from 'typeorm';
import type { AbstractClass } from '../core/types.js';

/** A refresh token that was issued. */
export interface OutstandingToken<User = object> {
  id: number | string;
  user: User | null;
  jti: string;
  /** simplejwt keeps the whole token here. This library leaves it empty, so that a leaked table signs nobody in. */
  token: string;
  createdAt: Date | null;
  expiresAt: Date;
}

/** A refresh token that is refused from now on. */
export interface BlacklistedToken<Outstanding = OutstandingToken> {
  id: number | string;
  token: Outstanding;
  blacklistedAt: Date;
}

/** For tables that Django made. Its keys are `bigint`, except on SQLite, and its dates `timestamptz` on PostgreSQL. */
export interface BlacklistEntityOptions {
  id?: { type: 'integer' | 'bigint' };
  dates?: ColumnOptions;
}

/** What the blacklist's entity extends, by which the app's own is found. */
export abstract class BlacklistedBase {}

/** The base class of `@Entity('token_blacklist_outstandingtoken')`, with the columns of simplejwt's table. */
export function OutstandingToken<User extends object>(
  user: () => AbstractClass<User>,
  { id, dates }: BlacklistEntityOptions = {},
): abstract new () => OutstandingToken<User> {
  abstract class Outstanding {
    @PrimaryGeneratedColumn({ ...id })
    id!: number | string;

    @ManyToOne(user, { nullable: true, onDelete: 'SET NULL' })
    @JoinColumn({ name: 'user_id' })
    user!: User | null;

    @Column({ type: 'varchar', length: 255, unique: true })
    jti!: string;

    @Column({ type: 'text' })
    token!: string;

    @Column({ name: 'created_at', type: Date, nullable: true, ...dates })
    createdAt!: Date | null;

    @Column({ name: 'expires_at', type: Date, ...dates })
    expiresAt!: Date;
  }
  return Outstanding;
}

/** The base class of `@Entity('token_blacklist_blacklistedtoken')`, with the columns of simplejwt's table. */
export function BlacklistedToken<Outstanding extends OutstandingToken>(
  outstanding: () => AbstractClass<Outstanding>,
  { id, dates }: BlacklistEntityOptions = {},
): abstract new () => BlacklistedToken<Outstanding> {
  abstract class Blacklisted extends BlacklistedBase {
    @PrimaryGeneratedColumn({ ...id })
    id!: number | string;

    @OneToOne(outstanding, { nullable: false, onDelete: 'CASCADE' })
    @JoinColumn({ name: 'token_id' })
    token!: Outstanding;

    @Column({ name: 'blacklisted_at', type: Date, ...dates })
    blacklistedAt!: Date;
  }
  return Blacklisted;
}
