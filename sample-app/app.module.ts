import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Redis } from 'ioredis';
import {
  BrowsableAPIRenderer,
  DjangoFilterBackend,
  DrfModule,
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
import type { DataSourceOptions } from 'typeorm';
import { Token, User } from './accounts/entities.js';
import { Author, Book, Publisher } from './library/entities.js';
import { Student, Teacher } from './school/entities.js';
import { controllers } from './urls.js';
import { Note, Workspace } from './workspaces/entities.js';

export interface AppOptions {
  /** A `postgres://` or `mysql://` URL. Without one, the data lives in memory, in SQLite. */
  databaseUrl?: string;
  /** Where throttles count. Without it, they count in this process. */
  redisUrl?: string;
  sessionSecret?: string;
  /** The folder for uploads. */
  mediaRoot?: string;
  /** Tests lower it, to sign in quickly. */
  passwordIterations?: number;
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
  static with({ databaseUrl, redisUrl, mediaRoot, passwordIterations }: AppOptions): DynamicModule {
    const redis = redisUrl ? new Redis(redisUrl) : undefined;
    return {
      module: AppModule,
      providers: [{ provide: 'redis shutdown', useValue: { onApplicationShutdown: () => redis?.disconnect() } }],
      imports: [
        TypeOrmModule.forRoot({
          ...connection(databaseUrl),
          entities: [User, Token, Publisher, Author, Book, Teacher, Student, Workspace, Note],
          // A real app uses migrations.
          synchronize: true,
        }),
        DrfModule.forRoot({
          fieldNaming: 'snake_case',
          userModel: User,
          passwordIterations,
          mediaRoot,
          defaultRendererClasses: [JSONRenderer, new BrowsableAPIRenderer({ siteName: 'Library API' })],
          defaultAuthenticationClasses: [TokenAuthentication, SessionAuthentication],
          defaultPermissionClasses: [IsAuthenticatedOrReadOnly],
          defaultFilterBackends: [DjangoFilterBackend, SearchFilter, OrderingFilter],
          defaultPaginationClass: Pages,
          defaultThrottleClasses: [UserRateThrottle],
          defaultThrottleRates: { user: '6000/min', signIn: '20/min' },
          throttleStore: redis && new RedisThrottleStore(redis),
        }),
      ],
    };
  }
}
