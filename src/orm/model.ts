export type { Column, ColumnRole } from './description/column.js';
export type { ColumnKind } from './values/column-kind.js';
export type { Model, ModelPath, OrderTerm } from './description/model.js';
export type { Relation, RelationKind } from './description/relation.js';
