export {
  type BulkCreateActions,
  BulkCreateModelMixin,
  type BulkDestroyActions,
  BulkDestroyModelMixin,
  BulkModelMixin,
  type BulkUpdateActions,
  BulkUpdateModelMixin,
} from './bulk/bulk-mixins.js';
export { type ConditionalRequestMembers, ConditionalRequestMixin } from './conditional/conditional-request-mixin.js';
export { type CsvExportMembers, CsvExportMixin } from './csv/csv-export-mixin.js';
export { CSVRenderer, type CSVRendererOptions } from './csv/csv-renderer.js';
export { type NestedRouteMembers, NestedRouteMixin } from './nested/nested-route-mixin.js';
export type { ParentOptions } from './nested/parent-link.js';
export {
  type SerializerClasses,
  type SerializerPerActionMembers,
  SerializerPerActionMixin,
} from './serializer-per-action.js';
export {
  type ListDeletedActions,
  ListDeletedModelMixin,
  type RestoreActions,
  RestoreModelMixin,
} from './soft-deletion.js';
export type { ExpandableFields } from './sparse/expand.js';
export { type SparseFieldsMembers, SparseFieldsMixin } from './sparse/sparse-fields-mixin.js';
