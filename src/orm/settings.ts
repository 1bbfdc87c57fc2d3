import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface OrmSettings {
  /** The name of the data source to prefer for an entity that several have, and for `atomic()`. */
  dataSource: string | undefined;
  /** Follows `onDelete: 'CASCADE'` and `'SET NULL'` in the app. For tables made by Django, whose constraints do neither. */
  emulateOnDelete: boolean;
  /** Logs each request's queries, and warns of one that is repeated for each row. For development. */
  logQueries: boolean;
  /** Has PostgreSQL keep statements prepared by name. Leave it off behind a pooler that does not carry them. */
  preparedStatements: boolean;
}

export const ormSettings = defineSettings<OrmSettings>(
  { dataSource: undefined, emulateOnDelete: false, logQueries: false, preparedStatements: false },
  ({ dataSource }) => {
    if (dataSource !== undefined && typeof dataSource !== 'string') {
      throw new ImproperlyConfigured(
        'DrfModule: set dataSource to the name that was given to TypeOrmModule.forRoot().',
      );
    }
  },
);
