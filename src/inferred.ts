// The entry point nestjs-drf/inferred: types that public signatures mention, and that nobody needs to import.
// With 'declaration: true' the compiler writes an app's inferred types out, and can only name what an entry point exports.
export type { AbstractClass, Class } from './core/types.js';
export type { JsonLayout } from './http/renderers/json-writer.js';
export type { SelectFilter } from './filters/filterset/choice-filters.js';
export type { FilterOverrides } from './filters/filterset/generated-filters.js';
export type { BoundsFilter } from './filters/filterset/range-filters.js';
export type { CountedPagination } from './pagination/counted-pagination.js';
export type { UnknownFieldNames } from './serializers/base/meta.js';
export type { EntityProperty } from './orm/description/property.js';
export type {
  Aggregate,
  AggregateOptions,
  AggregatedRows,
  AggregatedValue,
  Arithmetic,
  CaseBranch,
  CastTypes,
  GroupKeys,
  KeyOrValue,
  NumberOf,
  Operand,
  OperandValue,
  PartPath,
  SortTerm,
  SortedBy,
  ValueAt,
  ValuePath,
  WhereOrCallback,
} from './orm/expression-types.js';
export type {
  AllOfUnion,
  ClockPart,
  ComparedValue,
  ComparisonLookups,
  DatetimeLookups,
  IsOpenJson,
  JoinedConditions,
  JsonLookups,
  ListLookups,
  LookupValue,
  Lookups,
  LookupsOf,
  NumberedPart,
  ObjectLookups,
  PartLookups,
  PatternLookup,
  Prefixed,
  PropertyLookups,
  QParts,
  StepLookups,
  TextLookups,
} from './orm/lookup-types.js';
export type {
  Lookup,
  LOOKUPS,
  TextLookup,
  TimeUnit,
  Transform,
  TRANSFORMS,
  TRUNC_UNITS,
  TruncUnit,
} from './orm/lookups.js';
export type { MessageParams } from './core/translate.js';
export type { Groups } from './orm/query-set.js';
export type { ModelChoiceValue } from './orm/model-field.js';
export type { QuerySetBase } from './orm/query-set-base.js';
export type { ToManyName } from './orm/shortcuts.js';
export type {
  AnyFindOperator,
  KeyValue,
  OneCondition,
  PropertyCondition,
  PropertyName,
  PropertyPaths,
  PropertyTarget,
  RowOrKey,
  RowsOf,
  ScalarValue,
  ShallowerDepth,
  TypeAt,
  UrlValue,
  Values,
  WritableValue,
  WrittenField,
} from './orm/types.js';
export type { BooleanFieldClass } from './serializers/fields/boolean-field.js';
export type { CharFieldClass } from './serializers/fields/char-field.js';
export type { ChoiceFieldClass, MultipleChoiceFieldClass } from './serializers/fields/choice-fields.js';
export type { ChoiceEntry, ChoiceFieldValue } from './serializers/fields/choices.js';
export type { ContainerField } from './serializers/fields/container-field.js';
export type { DateFieldClass } from './serializers/fields/date-field.js';
export type { DateTimeFieldClass } from './serializers/fields/date-time-field.js';
export type { DecimalFieldClass } from './serializers/fields/decimal-field.js';
export type { DictFieldClass } from './serializers/fields/dict-field.js';
export type { DurationFieldClass } from './serializers/fields/duration-field.js';
export type { FileFieldClass, ImageFieldClass } from './serializers/fields/file-fields.js';
export type { FloatFieldClass } from './serializers/fields/float-field.js';
export type { BigIntegerFieldClass, IntegerFieldClass } from './serializers/fields/integer-fields.js';
export type { JSONFieldClass } from './serializers/fields/json-field.js';
export type { ListFieldClass } from './serializers/fields/list-field.js';
export type { NumberField } from './serializers/fields/number-field.js';
export type {
  HiddenFieldClass,
  ReadOnlyFieldClass,
  SerializerMethodFieldClass,
} from './serializers/fields/special-fields.js';
export type { TemporalField } from './serializers/fields/temporal-field.js';
export type {
  EmailFieldClass,
  IPAddressFieldClass,
  RegexFieldClass,
  SlugFieldClass,
  URLFieldClass,
} from './serializers/fields/text-fields.js';
export type { TimeFieldClass } from './serializers/fields/time-field.js';
export type { UUIDFieldClass } from './serializers/fields/uuid-field.js';
export type { FieldClass } from './serializers/derive/field-recipe.js';
export type {
  HyperlinkedIdentityFieldClass,
  HyperlinkedRelatedFieldClass,
} from './serializers/relations/hyperlinked-fields.js';
export type { PrimaryKeyRelatedFieldClass } from './serializers/relations/primary-key-related-field.js';
export type { RowSource } from './serializers/relations/queryset-option.js';
export type { SlugRelatedFieldClass } from './serializers/relations/slug-related-field.js';
export type { StringRelatedFieldClass } from './serializers/relations/string-related-field.js';
export type { Mixin } from './views/compose.js';
export type { ViewMethods } from './views/function-view.js';
export type { ViewConfiguration } from './views/view-configuration.js';
export type { AsViewArguments, MethodName, RequestState } from './views/view-definition.js';
export type { AllowedActionsFieldClass } from './routing/allowed-actions-field.js';
export type { WriteOnlyNames } from './serializers/model/output.js';
export type { SchemaFieldClass } from './serializers/standard/schema-field.js';
