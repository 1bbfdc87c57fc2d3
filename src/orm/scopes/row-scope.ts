import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import type { QuerySet } from '../query-set.js';
import type { EntityType, EntityValues } from '../types.js';

/**
 * Says once which rows of an entity a request may see and change, for every view and every path to them. List it in the
 * `rowScopes` setting, and override any of its methods. Each request has its own `this`.
 *
 * ```ts
 * class OrgScope extends RowScope<OrgOwned> {
 *   override entity = OrgOwned;
 *   override filterQueryset(request: DrfRequest, rows: QuerySet<OrgOwned>) {
 *     return request.user ? rows.filter({ org: request.user.org }) : rows.none();
 *   }
 * }
 * ```
 */
export abstract class RowScope<E extends object = object> {
  /** An entity, or a class that several extend. */
  abstract readonly entity: EntityType<E>;

  /**
   * Looks up what the other methods need, and keeps it on `this`. It runs once for each request, also an anonymous one,
   * after authentication and before the permissions. Its own queries are not scoped.
   */
  prepare?(request: DrfRequest): MaybePromise<unknown>;

  /** The rows that exist for this request. It cannot await. */
  filterQueryset?(request: DrfRequest, rows: QuerySet<E>): QuerySet<E>;

  /** Of those, the rows that the request may update and delete. It cannot await. */
  filterWritable?(request: DrfRequest, rows: QuerySet<E>): QuerySet<E>;

  /** The values that every new row gets, and that no update may change. It cannot await. */
  getForcedValues?(request: DrfRequest): EntityValues<E>;
}
