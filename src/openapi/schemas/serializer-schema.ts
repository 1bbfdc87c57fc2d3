import type { AbstractClass } from '../../core/types.js';
import type { JsonSchema } from '../../policy/parameters.js';
import { hasPermissions } from '../../serializers/base/field-permissions.js';
import type { Field } from '../../serializers/base/field.js';
import { FileField } from '../../serializers/fields/file-fields.js';
import { HiddenField } from '../../serializers/fields/special-fields.js';
import { metaOf } from '../../serializers/base/meta.js';
import { modelPathOf, scopeOf } from '../../serializers/base/scope.js';
import type { Serializer } from '../../serializers/classes/serializer.js';
import { SWAGGER } from '../swagger-scan.js';
import { apiPropertyOf, withApiProperty } from './api-property.js';
import { annotate, compact } from './keywords.js';
import type { Matching } from './matching.js';
import { isInput, type Mode } from './mode.js';
import type { Shapes } from './shapes.js';

const NAMES: Record<Mode, (name: string) => string> = {
  response: (name) => name,
  sparse: (name) => `Sparse${name}`,
  request: (name) => `${name}Request`,
  patch: (name) => `Patched${name}Request`,
};

/** What `@ApiSchema()` says on the serializer's own class, or on its DTO. */
function apiSchemaOf(serializer: Serializer): { name?: string; description?: string } {
  const type = serializer.constructor as AbstractClass;
  const declared = [metaOf(type).dto, type].flatMap(
    (holder) => (holder && Reflect.getOwnMetadata(SWAGGER.schema, holder)) ?? [],
  );
  return Object.assign({}, ...(declared as object[])) as object;
}

/** `BookSerializer` gives `Book`, `BookRequest` and `PatchedBookRequest`. An embedded object has no name. */
export function componentName(serializer: Serializer, mode: Mode, matching: Matching | undefined): string | undefined {
  if (scopeOf(serializer)?.prefix) return undefined;
  const name = apiSchemaOf(serializer).name ?? (serializer.constructor.name.replace(/Serializer$/, '') || 'Object');
  return NAMES[mode](`${matching?.label ?? ''}${name}`);
}

/** Whether every instance has the field's source, and whether that can be null. */
function sourceFacts(field: Field): { isPresent: boolean; isNullable: boolean } {
  const path = modelPathOf(field);
  if (!path) {
    const [first = '', ...rest] = field.sourceAttrs;
    const isOnEntity = rest.length === 0 && first in (scopeOf(field.parent)?.model.sample ?? {});
    return { isPresent: field.source === '*' || isOnEntity, isNullable: false };
  }
  const { column, relations } = path;
  const mayLack = ({ toMany, owning, nullable }: (typeof relations)[number]) => !toMany && (!owning || nullable);
  const last = column ? undefined : relations.at(-1);
  const isPresent = !(last ? relations.slice(0, -1) : relations).some(mayLack);
  return { isPresent, isNullable: column ? column.nullable : last !== undefined && mayLack(last) };
}

/** Generators take a property with a `default` for a required one, so the value is given in words. */
export function defaultInWords(value: unknown): string {
  return `The default is \`${JSON.stringify(value)}\`.`;
}

function defaultOf(field: Field, mode: Mode): string | undefined {
  const isPlain = ['string', 'number', 'boolean'].includes(typeof field.default);
  return mode === 'request' && isPlain ? defaultInWords(field.default) : undefined;
}

function propertyOf(field: Field, mode: Mode, shapes: Shapes): { schema: JsonSchema; required: boolean } {
  const input = isInput(mode);
  const { isPresent, isNullable } = sourceFacts(field);
  // An instance with no file shows null.
  const allowNull = field.allowNull || (!input && (isNullable || field instanceof FileField));
  const value = shapes.field(field, mode === 'sparse' ? 'response' : mode, false);
  const description = [field.helpText, value.description, defaultOf(field, mode)].filter(Boolean).join('\n\n');
  const declared = apiPropertyOf(field);
  const { schema, keywords } = withApiProperty(value, declared, (shape) => shapes.resolve(shape, mode));
  const isShown = field.required || field.allowNull || field.default !== undefined || isPresent;
  // One document serves all users, and some of them neither get such a field nor may send it.
  const isGuarded = input ? hasPermissions(field) : field.readPermissionClasses !== undefined;
  const isRequired = !isGuarded && (declared.required ?? (input ? field.required : isShown));
  return {
    schema: annotate((declared.nullable ?? allowNull) ? shapes.orNull(schema) : schema, {
      description: description || undefined,
      ...keywords,
    }),
    required: (mode === 'request' || mode === 'response') && isRequired,
  };
}

/** The fields that a client sends, or those that it gets. */
export function objectSchema(
  serializer: Serializer,
  fields: readonly Field[],
  mode: Mode,
  matching: Matching | undefined,
  shapes: Shapes,
): JsonSchema {
  const isSent = (field: Field) =>
    (!field.readOnly && !(field instanceof HiddenField)) || matching?.required.has(field);
  const properties = fields
    .filter((field) => (isInput(mode) ? isSent(field) : !field.writeOnly) && !apiPropertyOf(field).hidden)
    .map((field) => {
      const { schema, required } = propertyOf(field, mode, shapes);
      return { name: field.wireName, schema, required: matching?.required.get(field) ?? required };
    });
  const required = properties.filter((property) => property.required).map(({ name }) => name);
  return compact({
    type: 'object',
    description: apiSchemaOf(serializer).description,
    required: required.length > 0 ? required : undefined,
    properties: Object.fromEntries(properties.map(({ name, schema }) => [name, schema])),
  });
}
