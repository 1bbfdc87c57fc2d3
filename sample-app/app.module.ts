import { randomBytes } from 'node:crypto';
import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Redis } from 'ioredis';
import {
  BrowsableAPIRenderer,
  DjangoFilterBackend,
  DrfModule,
  ExpressionFilter,
  IsAuthenticatedOrReadOnly,
  JSONRenderer,
  OrderingFilter,
  PageNumberPagination,
  RedisThrottleStore,
  SearchFilter,
  SessionAuthentication,
  TokenAuthentication,
  UserRateThrottle,
} from 'nestjs-drf';
import { JWTAuthentication } from 'nestjs-drf/jwt';
import type { DataSourceOptions } from 'typeorm';
import { IssuedJwt, RefusedJwt, Token, User } from './accounts/entities.js';
import { Author, Book, Publisher } from './library/entities.js';
import { Student, Teacher } from './school/entities.js';
import { translations } from './translations.js';
import { controllers } from './urls.js';
import { NoteScope, WorkspaceScope } from './workspaces/access.js';
import { Note, Workspace } from './workspaces/entities.js';

export interface AppOptions {
  /** A `postgres://` or `mysql://` URL. Without one, the data lives in memory, in SQLite. */
  databaseUrl?: string;
  /** Where throttles count. Without it, they count in this process. */
  redisUrl?: string;
  sessionSecret?: string;
  /** Without it, each start makes a new one, which ends all tokens. */
  jwtSecret?: string;
  /** The folder for uploads. */
  mediaRoot?: string;
  /** Tests lower it, to sign in quickly. */
  passwordIterations?: number;
}

declare module 'nestjs-drf' {
  interface DrfTypes {
    fieldNaming: 'snake_case';
  }
}

class Pages extends PageNumberPagination {
  override pageSize = 10;
  override pageSizeQueryParam = 'page_size';
  override maxPageSize = 100;
}

function connection(url: string | undefined): DataSourceOptions {
  if (!url) return { type: 'better-sqlite3', database: ':memory:' };
  return url.startsWith('postgres') ? { type: 'postgres', url } : { type: 'mariadb', url, timezone: 'Z' };
}

@Module({ controllers })
export class AppModule {
  static with({ databaseUrl, redisUrl, jwtSecret, mediaRoot, passwordIterations }: AppOptions): DynamicModule {
    const redis = redisUrl ? new Redis(redisUrl) : undefined;
    return {
      module: AppModule,
      providers: [{ provide: 'redis shutdown', useValue: { onApplicationShutdown: () => redis?.disconnect() } }],
      imports: [
        TypeOrmModule.forRoot({
          ...connection(databaseUrl),
          entities: [User, Token, IssuedJwt, RefusedJwt, Publisher, Author, Book, Teacher, Student, Workspace, Note],
          // A real app uses migrations.
          synchronize: true,
        }),
        DrfModule.forRoot({
          strictChecks: true,
          fieldNaming: 'snake_case',
          languages: ['en', 'zh-hans', 'zh-hant', 'es', 'de', 'fr', 'pt-br', 'ja'],
          translations,
          userModel: User,
          passwordIterations,
          simpleJwt: {
            signingKey: jwtSecret ?? randomBytes(32),
            rotateRefreshTokens: true,
            blacklistAfterRotation: true,
          },
          mediaRoot,
          defaultRendererClasses: [JSONRenderer, new BrowsableAPIRenderer({ siteName: 'Library API' })],
          defaultAuthenticationClasses: [TokenAuthentication, JWTAuthentication, SessionAuthentication],
          defaultPermissionClasses: [IsAuthenticatedOrReadOnly],
          rowScopes: [WorkspaceScope, NoteScope],
          defaultFilterBackends: [DjangoFilterBackend, ExpressionFilter, SearchFilter, OrderingFilter],
          defaultPaginationClass: Pages,
          defaultThrottleClasses: [UserRateThrottle],
          defaultThrottleRates: { user: '6000/min', signIn: '20/min' },
          throttleStore: redis && new RedisThrottleStore(redis),
        }),
      ],
    };
  }
}
