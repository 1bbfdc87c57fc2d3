import type { Export } from '../code/source-file.js';
import type { Layout } from './layout.js';
import type { Candidate, Resource } from './resource.js';

/** The whole API, as the printers need it. */
export interface Api {
  layout: Layout;
  /** Every entity that TypeORM must know, also those without an API. */
  entities: readonly Candidate[];
  resources: readonly Resource[];
  /** TypeORM's options, but for the entities. */
  database: Record<string, unknown>;
  /** Whether `database` is the app's own, or is only there for the specs. */
  ownsDatabase: boolean;
  /** Whether the specs have an empty database of their own, so that they may write. */
  scratch: boolean;
  /** Whether clients see names in snake case. */
  snakeCase: boolean;
  /** Whether clients sign in with DRF's tokens. */
  hasTokens: boolean;
  /** What a database that Django made brings with it. */
  django?: { user: Export | undefined; usernameField: string | undefined };
}
