export {
  HyperlinkedIdentityField,
  HyperlinkedRelatedField,
  type HyperlinkedFieldOptions,
} from '../relations/hyperlinked-fields.js';
export { ManyRelatedField, type ManyRelatedFieldOptions } from '../relations/many-related-field.js';
export { PrimaryKeyRelatedField, type PrimaryKeyRelatedFieldOptions } from '../relations/primary-key-related-field.js';
export type { QuerysetOption } from '../relations/queryset-option.js';
export { RelatedField, type RelatedFieldOptions } from '../relations/related-field.js';
export { SlugRelatedField, type SlugRelatedFieldOptions } from '../relations/slug-related-field.js';
export { StringRelatedField } from '../relations/string-related-field.js';
export {
  BaseUniqueForValidator,
  UniqueForDateValidator,
  UniqueForMonthValidator,
  type UniqueForPeriodOptions,
  UniqueForYearValidator,
} from '../validators/unique-for-period.js';
export {
  UniqueTogetherValidator,
  type UniqueTogetherValidatorOptions,
} from '../validators/unique-together-validator.js';
export { UniqueValidator, type UniqueValidatorOptions } from '../validators/unique-validator.js';
export type { FieldMapping } from '../derive/column-fields.js';
export { ModelListSerializer } from './model-list-serializer.js';
export { HyperlinkedModelSerializer, ModelSerializer } from './model-serializer.js';
export type { ModelSerializerSettings } from './settings.js';
