import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface OrmSettings {
  /** The name of the data source to prefer for an entity that several have, and for `atomic()`. */
  dataSource: string | undefined;
  /** About how many milliseconds a server may be unreachable before its queries get a 503. Slow ones are not stopped. */
  databaseTimeout: number;
  /** Follows `onDelete: 'CASCADE'` and `'SET NULL'` in the app. For tables made by Django, whose constraints do neither. */
  emulateOnDelete: boolean;
  /** Logs each request's queries, and warns of one that is repeated for each row. For development. */
  logQueries: boolean;
  /** Has PostgreSQL keep statements prepared by name. It is not done in a transaction, or behind a pooler such as PgBouncer. */
  preparedStatements: boolean;
  /** PostgreSQL's text search configuration for full-text search, such as `english`. Unset, the server's default. */
  searchConfig?: string | undefined;
}

export const ormSettings = defineSettings<OrmSettings>(
  {
    dataSource: undefined,
    databaseTimeout: 5000,
    emulateOnDelete: false,
    logQueries: false,
    preparedStatements: true,
    searchConfig: undefined,
  },
  ({ dataSource, databaseTimeout, searchConfig }) => {
    if (searchConfig !== undefined && !(typeof searchConfig === 'string' && /^[\w.]+$/.test(searchConfig))) {
      throw new ImproperlyConfigured(
        "DrfModule: set searchConfig to the name of a text search configuration, such as 'english'.",
      );
    }
    if (!(databaseTimeout >= 100 && (databaseTimeout < 2 ** 31 || databaseTimeout === Infinity))) {
      throw new ImproperlyConfigured('DrfModule: set databaseTimeout to 100 milliseconds or more, or to Infinity.');
    }
    if (dataSource !== undefined && typeof dataSource !== 'string') {
      throw new ImproperlyConfigured(
        'DrfModule: set dataSource to the name that was given to TypeOrmModule.forRoot().',
      );
    }
  },
);
