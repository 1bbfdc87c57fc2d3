export type { Column as EntityColumn, ColumnRole } from './description/column.js';
export type { Model as EntityModel, ModelPath as EntityPath } from './description/model.js';
export type { Relation as EntityRelation, RelationKind } from './description/relation.js';
export type { ColumnKind } from './values/column-kind.js';
export {
  DatabaseUnavailable,
  DoesNotExist,
  IntegrityError,
  MultipleObjectsReturned,
  TransactionConflict,
  type IntegrityKind,
} from './errors.js';
export type { LinksChangeEvent, LinksSubscriber } from './link-subscribers.js';
export type { ComputedValues, Expressions, SqlOptions } from './expression-types.js';
export { ModelField, type ModelChoices, type ModelFieldOptions } from './model-field.js';
export { Q } from './q.js';
export { QuerySet } from './query-set.js';
export { RowScope } from './scopes/row-scope.js';
export type { RowScopeSettings } from './scopes/settings.js';
export type { OrmSettings } from './settings.js';
export { getListOr404, getObjectOr404, isSame, load, related, type RelatedRows } from './shortcuts.js';
export { atomic, onCommit, type AtomicOptions } from './transactions.js';
export type {
  BulkCreateOptions,
  Computed,
  Conditions,
  EntityType,
  EntityValues,
  FieldPath,
  IsolationLevel,
  Ordering,
  RelationPath,
  Subquery,
  UpdateValues,
  Where,
} from './types.js';
export { tenantKey, withTenant } from './tenants/request-tenant.js';
export type { TenantLocation, TenantResolver, TenantSettings } from './tenants/settings.js';
