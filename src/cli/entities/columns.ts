import type { TableColumn } from 'typeorm';
import { wordsOf } from '../code/names.js';
import { isSecret } from '../resources/secrets.js';
import { isDjangoUuid, isMysql, kindOfColumn, propertyType, typeOptions } from './column-types.js';
import { defaultOf } from './defaults.js';
import type { Decorator, EntityPlan, Options, Planning, PropertyPlan } from './plan.js';

const stamp = (verbs: string) => new RegExp(`^(date )?(${verbs})( (at|on|time|date))?$`);
const STAMPS: [RegExp, string][] = [
  [stamp('created?|creation|added|inserted'), 'CreateDateColumn'],
  [stamp('(last )?(updated?|modified)'), 'UpdateDateColumn'],
];

/** The decorator for a time that the app sets, going by the column's name. */
function stampDecorator(column: TableColumn, planning: Planning): string | undefined {
  if (kindOfColumn(column) !== 'datetime' || column.isPrimary || column.isArray) return;
  const name = wordsOf(column.name).join(' ');
  if (name === 'deleted at' && column.isNullable) return 'DeleteDateColumn';
  const decorator = STAMPS.find(([pattern]) => pattern.test(name))?.[1];
  if (planning.django) return column.isNullable ? undefined : decorator;
  // On MySQL these decorators bring a precision and an ON UPDATE of their own.
  if (isMysql(planning) && (column.precision !== 6 || (decorator === 'UpdateDateColumn' && !column.onUpdate))) return;
  return /now|current_timestamp/i.test(String(column.default)) ? decorator : undefined;
}

function keyDecorator(column: TableColumn, options: Options, strategy: string | undefined): Decorator {
  const { type, length, generatedIdentity, ...rest } = options;
  const isPlainUuid = strategy === 'uuid' && type === 'uuid';
  if (isPlainUuid) return ['PrimaryGeneratedColumn', 'uuid', rest];
  if (strategy === 'identity') return ['PrimaryGeneratedColumn', 'identity', { ...options, length, generatedIdentity }];
  if (strategy !== 'increment') return ['PrimaryColumn', { ...options, generated: strategy }];
  return ['PrimaryGeneratedColumn', { ...options, type: /^int(eger)?$/.test(column.type) ? undefined : type }];
}

/** The Django field that the column's name and default length stand for, where its type does not say. */
function djangoKind(column: TableColumn, planning: Planning): string | undefined {
  if (!planning.django) return undefined;
  if (isDjangoUuid(column, planning)) return column.type === 'uuid' ? undefined : 'uuid';
  if (/^char(acter)?$/.test(column.type) && column.length === '39') return 'ip';
  const words = wordsOf(column.name);
  if (column.length === '254' && words.includes('email')) return 'email';
  return column.length === '200' && /^(url|website|homepage)$/.test(words.at(-1) ?? '') ? 'url' : undefined;
}

/** What serializers should know, and the column's options cannot say. */
function fieldOptions(column: TableColumn, planning: Planning, readOnly: boolean): Options | undefined {
  const kind = djangoKind(column, planning);
  return kind || readOnly ? { kind, editable: readOnly ? false : undefined } : undefined;
}

export function planColumn(entity: EntityPlan, column: TableColumn, planning: Planning): PropertyPlan {
  const name = entity.propertyOf.get(column.name) as string;
  const { table } = entity;
  const isReference = table.foreignKeys.some(({ columnNames }) => columnNames.includes(column.name));
  const isOwnKey = column.isPrimary && table.primaryColumns.length === 1 && !isReference;
  const strategy = column.isGenerated
    ? column.generationStrategy
    : isOwnKey && isDjangoUuid(column, planning)
      ? 'uuid'
      : undefined;
  // The expression is known only where TypeORM made the table.
  const isOpaque = !!column.generatedType && !column.asExpression;
  const options: Options = {
    name: column.name === name ? undefined : column.name,
    ...typeOptions(column, planning),
    nullable: (column.isNullable && !column.isPrimary) || undefined,
    default: strategy ? undefined : defaultOf(column, planning),
    onUpdate: column.onUpdate,
    generatedIdentity: column.generatedIdentity,
    ...(column.asExpression && { generatedType: column.generatedType, asExpression: column.asExpression }),
    ...(isOpaque && { insert: false, update: false }),
    select: !column.isPrimary && !isReference && isSecret(column.name, kindOfColumn(column)) ? false : undefined,
    comment: column.comment || undefined,
  };
  const stamped = stampDecorator(column, planning);
  const decorator: Decorator = column.isPrimary
    ? keyDecorator(column, options, strategy)
    : [stamped ?? 'Column', { ...options, generated: strategy }];
  const isFilledIn = !stamped && (!!column.onUpdate || /^nextval\(/.test(String(column.default)));
  const field = fieldOptions(column, planning, isOpaque || isFilledIn);
  return {
    name,
    type: propertyType(column),
    decorators: field ? [decorator, ['ModelField', field]] : [decorator],
    comment:
      stamped === 'DeleteDateColumn'
        ? 'A row with this time is hidden, and deleting a row sets it.'
        : isOpaque
          ? 'The database computes this.'
          : undefined,
  };
}
