// Token authentication for the contenders that use repositories.
import { type CanActivate, type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Entity, JoinColumn, OneToOne, PrimaryColumn, Repository } from 'typeorm';
import { Account } from './entities.js';
import { keyOf } from './statements.js';

@Entity('authtoken_token')
export class Token {
  @PrimaryColumn({ length: 40 }) key!: string;

  @OneToOne(() => Account)
  @JoinColumn({ name: 'user_id' })
  user!: Account;
}

export interface SignedIn {
  headers: { authorization?: string };
  user: Account;
}

@Injectable()
export class TokenGuard implements CanActivate {
  constructor(@InjectRepository(Token) private readonly tokens: Repository<Token>) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<SignedIn>();
    const where = { key: keyOf(request.headers.authorization) };
    const [token] = await this.tokens.find({ where, relations: { user: true } });
    if (!token) throw new UnauthorizedException();
    request.user = token.user;
    return true;
  }
}
