export type { Computed, ComputedValues, Expressions, SqlOptions } from './annotations.js';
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
export { ModelField, type ModelChoices, type ModelFieldOptions } from './model-field.js';
export { QuerySet } from './query-set.js';
export type { OrmSettings } from './settings.js';
export { getListOr404, getObjectOr404, isSame, load, related, type RelatedRows } from './shortcuts.js';
export { atomic, onCommit, type AtomicOptions } from './transactions.js';
export type {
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
