/** The options and hooks of each mixin, for the start-up check of a view's spelling. */
export const MIXIN_MEMBERS: Readonly<Record<string, readonly string[]>> = {
  AggregateModelMixin: ['groupFields', 'aggregateFields'],
  BulkCreateModelMixin: ['performBulkCreate'],
  BulkUpdateModelMixin: ['performBulkUpdate'],
  BulkDestroyModelMixin: ['performBulkDestroy'],
  ConditionalRequestMixin: ['requireIfMatch', 'etagSecret', 'getEtagState'],
  CsvExportMixin: ['csvBatchSize', 'getCsvFilename'],
  NestedRouteMixin: ['parentViewSet', 'parentField', 'parentUrlKwarg', 'getParentObject'],
  RestoreModelMixin: ['performRestore'],
  SerializerPerActionMixin: ['serializerClasses', 'readSerializerClass', 'writeSerializerClass'],
  SparseFieldsMixin: ['expandableFields', 'maxExpandDepth', 'fieldsParam', 'expandParam', 'getExpandableFields'],
};
