export { BaseSerializer, type SerializerOptions } from './base/base-serializer.js';
export type { SerializerContext, SerializerView } from './support/context.js';
export type { ListOptions } from './classes/create-serializer.js';
export type { FieldErrors, SerializerErrors } from './support/errors.js';
export { BooleanField } from './fields/boolean-field.js';
export { CharField, type CharFieldOptions } from './fields/char-field.js';
export {
  ChoiceField,
  MultipleChoiceField,
  type ChoiceFieldOptions,
  type MultipleChoiceFieldOptions,
} from './fields/choice-fields.js';
export type { Choices } from './fields/choices.js';
export type { ContainerFieldOptions } from './fields/container-field.js';
export { DateField } from './fields/date-field.js';
export { DateTimeField, type DateTimeFieldOptions } from './fields/date-time-field.js';
export { DecimalField, type DecimalFieldOptions, type Rounding } from './fields/decimal-field.js';
export { CreateOnlyDefault, CurrentUserDefault } from './fields/defaults.js';
export { DictField } from './fields/dict-field.js';
export { DurationField, type DurationFieldOptions } from './fields/duration-field.js';
export { fieldDecorator, SerializerField, type DecoratorClass, type FieldDecorator } from './fields/field-decorator.js';
export type { Choice, FieldDescription } from './base/field-description.js';
export type {
  DefaultProvider,
  FieldDefault,
  FieldOptions,
  FieldPermission,
  FieldPermissions,
  FieldStyle,
  Validator,
  ValidatorFunction,
  ValidatorObject,
} from './base/field-options.js';
export type { ErrorMessages } from './support/messages.js';
export { Field, type FieldParent, type Fields } from './base/field.js';
export { FileField, ImageField, type FileFieldOptions } from './fields/file-fields.js';
export { FloatField } from './fields/float-field.js';
export { BigIntegerField, IntegerField, type BigIntegerFieldOptions } from './fields/integer-fields.js';
export { JSONField, type JSONFieldOptions } from './fields/json-field.js';
export { ListField, type ListFieldOptions } from './fields/list-field.js';
export type { NumberFieldOptions } from './fields/number-field.js';
export {
  HiddenField,
  ReadOnlyField,
  SerializerMethodField,
  type HiddenFieldOptions,
  type SerializerMethodFieldOptions,
} from './fields/special-fields.js';
export type { TemporalFieldOptions } from './fields/temporal-field.js';
export {
  EmailField,
  IPAddressField,
  RegexField,
  SlugField,
  URLField,
  type IPAddressFieldOptions,
  type RegexFieldOptions,
  type SlugFieldOptions,
} from './fields/text-fields.js';
export { TimeField } from './fields/time-field.js';
export { UUIDField, type UUIDFieldOptions } from './fields/uuid-field.js';
export { FileStorage } from './files/file-storage.js';
export { FileSystemStorage } from './files/file-system-storage.js';
export { ListSerializer, type InstanceOf, type ListSerializerOptions } from './classes/list-serializer.js';
export { Meta, type MetaDecorator, type MetaOptions } from './base/meta.js';
export { Nested, type NestedOptions } from './classes/nested.js';
export type { ConstraintArguments } from './rules/run-rule.js';
export { SerializerFactory } from './classes/serializer-factory.js';
export { serializerFor } from './model/serializer-for.js';
export type { TypedSchemaSerializer } from './classes/schema-serializer.js';
export type { DrfTypes, TypedModelSerializer } from './model/output.js';
export { SchemaField, type SchemaFieldOptions } from './standard/schema-field.js';
export type { StandardSchemaOptions } from './standard/json-schema.js';
export { Serializer, type DeclaredData, type SerializerClass } from './classes/serializer.js';
export type { Representation } from './show/output.js';
export type { SerializerSettings, ModelSerializerSettings } from './settings.js';
export { Duration, type DurationParts } from '../core/duration.js';
export {
  HyperlinkedIdentityField,
  HyperlinkedRelatedField,
  type HyperlinkedFieldOptions,
} from './relations/hyperlinked-fields.js';
export { ManyRelatedField, type ManyRelatedFieldOptions } from './relations/many-related-field.js';
export { PrimaryKeyRelatedField, type PrimaryKeyRelatedFieldOptions } from './relations/primary-key-related-field.js';
export type { QuerysetOption } from './relations/queryset-option.js';
export { RelatedField, type RelatedFieldOptions } from './relations/related-field.js';
export { SlugRelatedField, type SlugRelatedFieldOptions } from './relations/slug-related-field.js';
export { StringRelatedField } from './relations/string-related-field.js';
export {
  BaseUniqueForValidator,
  UniqueForDateValidator,
  UniqueForMonthValidator,
  type UniqueForPeriodOptions,
  UniqueForYearValidator,
} from './validators/unique-for-period.js';
export {
  UniqueTogetherValidator,
  type UniqueTogetherValidatorOptions,
} from './validators/unique-together-validator.js';
export { UniqueValidator, type UniqueValidatorOptions } from './validators/unique-validator.js';
export type { FieldMapping } from './derive/column-fields.js';
export { ModelListSerializer } from './model/model-list-serializer.js';
export { HyperlinkedModelSerializer, ModelSerializer } from './model/model-serializer.js';
