import { AuthToken } from 'nestjs-drf';
import { BlacklistedToken, OutstandingToken } from 'nestjs-drf/jwt';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('account')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 150, unique: true }) username!: string;
  @Column({ length: 128, select: false }) password!: string;
  @Column({ default: false }) isStaff!: boolean;
  @Column({ default: true }) isActive!: boolean;

  toString() {
    return this.username;
  }
}

@Entity()
export class Token extends AuthToken(() => User) {}

@Entity()
export class IssuedJwt extends OutstandingToken(() => User) {}

@Entity()
export class RefusedJwt extends BlacklistedToken(() => IssuedJwt) {}

// From here on, `request.user` is a User.
declare module 'nestjs-drf' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface DrfUser extends User {}
}
